#include <tessera/base/errors.h>
#include <tessera/mesh/box_tree.h>
#include <tessera/mesh/skeleton.h>

#include <fmt/core.h>

namespace tessera {
namespace {

std::vector<SkeletonFace> own_faces(const Mesh &mesh) {
  std::vector<SkeletonFace> faces;
  for (const Face &face : mesh.faces())
    if (face.cells[1] < 0)
      faces.push_back({mesh.cells()[face.cells[0]], mesh.placement(face, 0).number, face.cells[0]});
  return faces;
}

/// Appends the faces that other ranks have near this rank's parts.
void append_near_faces(const Shape &shape, Skeleton &skeleton, std::vector<Facet> &facets) {
  struct OwnedBox {
    Box box;
    int rank;
  };
  struct Numbered {
    GlobalIndex number;
    SkeletonFace face;
  };
  const Communicator &comm = skeleton.layout.comm();
  std::vector<OwnedBox> part_boxes(skeleton.first_of_part.size() - 1, {Box(), comm.rank()});
  for (int part = 0; part < length(part_boxes); ++part)
    for (int f = skeleton.first_of_part[part]; f < skeleton.first_of_part[part + 1]; ++f)
      for (const Point &corner : facets[f].corners)
        part_boxes[part].box.extend(corner);
  part_boxes = comm.all_gather(part_boxes);
  std::erase_if(part_boxes, [&](const OwnedBox &entry) { return entry.rank == comm.rank(); });
  std::vector<Box> boxes(part_boxes.size());
  std::transform(part_boxes.begin(), part_boxes.end(), boxes.begin(),
                 [](const OwnedBox &entry) { return entry.box; });
  const BoxTree tree(boxes);

  std::vector<std::vector<Numbered>> outgoing(comm.size());
  for (int f = 0; f < skeleton.layout.n_owned(); ++f)
    for (const int part : tree.near(facets[f].bounds, 1e3 * facets[f].tolerance())) {
      std::vector<Numbered> &list = outgoing[part_boxes[part].rank];
      if (list.empty() || list.back().number != skeleton.layout.begin() + f)
        list.push_back({skeleton.layout.begin() + f, skeleton.faces[f]});
    }
  for (const auto &[number, face] : comm.deliver(std::move(outgoing))) {
    skeleton.ghosts.push_back(number);
    skeleton.faces.push_back(face);
    facets.emplace_back(shape, face.cell.corners, face.number);
  }
}

} // namespace

Skeleton::Skeleton(const Decomposition &parts)
    : faces(own_faces(parts.mesh())), layout(parts.mesh().comm(), length(faces)),
      mortars(faces.size()) {
  const Shape &shape = parts.mesh().shape();
  std::vector<Facet> facets;
  for (int f = 0; f < length(faces); ++f) {
    facets.emplace_back(shape, faces[f].cell.corners, faces[f].number);
    if (f == 0 || faces[f].cell.tags.subdomain != faces[f - 1].cell.tags.subdomain)
      first_of_part.push_back(f);
  }
  first_of_part.push_back(length(faces));
  append_near_faces(shape, *this, facets);

  std::vector<Box> boxes(facets.size());
  std::transform(facets.begin(), facets.end(), boxes.begin(),
                 [](const Facet &facet) { return facet.bounds; });
  const BoxTree tree(boxes);
  layout.comm().together([&] {
    for (int f = 0; f < layout.n_owned(); ++f) {
      const Facet &facet = facets[f];
      double covered = 0;
      for (const int other : tree.near(facet.bounds, 1e3 * facet.tolerance())) {
        if (faces[other].cell.tags.subdomain == faces[f].cell.tags.subdomain)
          continue;
        const Polygon polygon = facet.intersection(facets[other]);
        if (polygon.empty())
          continue;
        covered += measure(polygon) / facet.area;
        mortars[f].push_back({other, facet.coincides(facets[other]) ? Polygon() : polygon});
      }
      // The order of the neighbours' faces must not depend on which rank holds them.
      std::stable_sort(mortars[f].begin(), mortars[f].end(), [&](const Mortar &a, const Mortar &b) {
        return faces[a.other].cell.tags.subdomain < faces[b.other].cell.tags.subdomain;
      });
      const int label = faces[f].cell.tags.boundaries[faces[f].number];
      const bool whole = covered > 1 - 1e-5;
      if (covered > 1 + 1e-5 || (label < 0 && !whole))
        throw BadParameter("Mesh/File",
                           fmt::format("near {} other parts cover {:.1f}% of a face between parts: "
                                       "there is {}. Make the parts meet exactly.",
                                       describe(facet.centre, shape.dim), 100 * covered,
                                       whole ? "an overlap" : "a gap"));
      outer_labels.push_back(whole ? -1 : label);
    }
  });
}

} // namespace tessera
