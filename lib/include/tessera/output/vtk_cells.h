/// @file
/// A cell with equispaced nodes, as VTK wants to see it.
#pragma once

#include <tessera/discretization/element.h>

namespace tessera {

struct VtkCells {
  std::uint8_t type;
  int points_per_cell;
  /// Indices of the element's nodes, for a cell of positive and of negative orientation.
  std::array<std::vector<int>, 2> connectivity;
};

/// One Lagrange cell of the element's degree, or else p^dim linear cells.
VtkCells vtk_cells(const Element &equispaced, bool high_order);

} // namespace tessera
