/// @file
/// Lines and planes of stretched cells.
#pragma once

#include <tessera/mesh/mesh.h>

#include <bitset>

namespace tessera::multilevel {

struct Stretch {
  explicit Stretch(const CellMap &map);

  double aspect; ///< the diameter over the least height
  /// The faces above which the cell is less than a third as high as above some other.
  std::bitset<6> wide;
};

/// Cells that are joined by wide faces: a line of flat cells, or a plane of needles.
struct Line {
  /// The global number of one of its cells, on which all ranks agree. The choice is scrambled, so
  /// that the owners of these cells share the lines evenly.
  GlobalIndex name;
  std::vector<int> cells; ///< those that this rank has, ascending: own cells, then ghosts
};

/// The lines that have an own cell. Collective.
std::vector<Line> find_lines(const Mesh &mesh);

} // namespace tessera::multilevel
