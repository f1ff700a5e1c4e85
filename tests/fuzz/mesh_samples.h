// Small Gmsh files that reach every section of the parser, in both formats and both encodings.
#pragma once

#include <fmt/core.h>

#include <string>

namespace tessera::fuzz {

/// Builds a mesh file whose numbers are text or bytes.
class MeshSample {
public:
  MeshSample(const std::string &version, bool binary) : binary_(binary) {
    text(fmt::format("$MeshFormat\n{} {:d} 8\n", version, binary));
    if (binary)
      numbers(1);
    text("\n$EndMeshFormat\n$PhysicalNames\n1\n1 5 \"wall\"\n$EndPhysicalNames\n");
  }

  MeshSample &text(const std::string &words) {
    bytes += words;
    return *this;
  }

  /// The type of each number sets its width in a binary file.
  template <typename... Numbers>
  MeshSample &numbers(Numbers... values) {
    ((bytes += binary_ ? std::string(reinterpret_cast<const char *>(&values), sizeof(values))
                       : fmt::format("{} ", values)),
     ...);
    return text(binary_ ? "" : "\n");
  }

  std::string bytes;

private:
  bool binary_;
};

/// Format 2.2: a square with a named side, as one quadrilateral or two triangles.
inline std::string square_mesh(bool binary, bool triangles) {
  MeshSample file("2.2", binary);
  const auto element = [&](int number, int type, int group, auto... nodes) {
    if (binary)
      file.numbers(type, 1, 4, number, group, 1, 1, number, nodes...);
    else
      file.numbers(number, type, 4, group, 1, 1, number, nodes...);
  };
  file.text("$Nodes\n4\n").numbers(1, 0., 0., 0.).numbers(2, 1., 0., 0.);
  file.numbers(3, 1., 1., 0.).numbers(4, 0., 1., 0.);
  file.text(fmt::format("\n$EndNodes\n$Elements\n{}\n", triangles ? 3 : 2));
  element(1, 1, 5, 1, 2);
  if (triangles) {
    element(2, 2, 7, 1, 2, 3);
    element(3, 2, 7, 1, 3, 4);
  } else
    element(2, 3, 7, 1, 2, 3, 4);
  return file.text("\n$EndElements\n").bytes;
}

/// Format 4.1, partitioned: a cube as one hexahedron, or two tetrahedra in it.
inline std::string cube_mesh(bool binary, bool tetrahedra) {
  MeshSample file("4.1", binary);
  file.text("$Entities\n").numbers(0L, 0L, 0L, 1L).numbers(1, 0., 0., 0., 1., 1., 1., 1L, 7, 0L);
  file.text("\n$EndEntities\n$PartitionedEntities\n").numbers(2L, 0L, 0L, 0L, 0L, 1L);
  file.numbers(2, 3, 1, 1L, 1, 0., 0., 0., 1., 1., 1., 1L, 7, 0L);
  file.text("\n$EndPartitionedEntities\n$Nodes\n").numbers(1L, 8L, 1L, 8L).numbers(3, 2, 0, 8L);
  file.numbers(1L, 2L, 3L, 4L, 5L, 6L, 7L, 8L);
  for (const double z : {0., 1.})
    file.numbers(0., 0., z).numbers(1., 0., z).numbers(1., 1., z).numbers(0., 1., z);
  file.text("\n$EndNodes\n$Elements\n").numbers(1L, 2L, 1L, 2L);
  if (tetrahedra)
    file.numbers(3, 2, 4, 2L).numbers(1L, 1L, 2L, 4L, 5L).numbers(2L, 2L, 4L, 5L, 7L);
  else
    file.numbers(3, 2, 5, 1L).numbers(1L, 1L, 2L, 3L, 4L, 5L, 6L, 7L, 8L);
  return file.text("\n$EndElements\n").bytes;
}

} // namespace tessera::fuzz
