/// @file
/// The contents of a Gmsh file: formats 2.2 and 4.1, ASCII and binary.
///
/// Gmsh's own reader is not used, because it runs any file that is not a mesh as a script, and
/// cannot tell on which line a damaged one goes wrong.
#pragma once

#include <tessera/base/types.h>

#include <array>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

/// What a file says, checked for syntax alone.
struct MshFile {
  /// A family of elements of any order.
  struct Kind {
    const char *plural;
    int dim;
    int n_corners;
  };
  struct Element {
    long number;
    const Kind *kind;
    std::array<int, 8> corners; ///< indices into `nodes`, in Gmsh's order
    int groups;                 ///< an index into `group_sets`
  };

  std::vector<Point> nodes;
  std::vector<Element> elements;
  std::vector<std::vector<int>> group_sets;         ///< sets of physical numbers
  std::map<std::pair<int, int>, std::string> names; ///< by dimension and physical number
  bool high_order = false;
  /// Per dimension, the partitions that its elements lie in; none if the mesh is not partitioned.
  std::array<std::set<int>, 4> partitions;
};

/// @throws InputError with `name` and the line, or the byte in a binary file
MshFile parse_msh(std::string_view bytes, const std::string &name);

} // namespace tessera
