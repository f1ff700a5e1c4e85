/// @file
/// The boundary of a 2D part as vertices and the edges between them.
#pragma once

#include <tessera/discretization/composite_space.h>

namespace tessera {

/// A chain of faces along one neighbour, or along one part of the outer boundary.
struct MacroEdge {
  std::vector<int> nodes;        ///< local numbers in order, with a vertex at each end
  std::vector<double> positions; ///< of the nodes: the share of the length before each
  double length;
  int neighbour; ///< a part, or -1 on the outer boundary
};

/// A vertex is a node where the neighbour or the boundary condition changes, or where the boundary
/// turns by more than 30 degrees. A closed smooth curve gets one vertex.
std::vector<MacroEdge> macro_edges(const CompositeSpace &space, const CompositeSpace::Part &part);

} // namespace tessera
