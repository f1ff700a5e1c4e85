/// @file
/// Places where regions of high coefficient touch along an edge or at a vertex alone, as on a
/// checkerboard. DG hardly couples such regions, but the continuous space ties them together, so it
/// misses the functions that jump there. An exact solve on the cells around supplies them.
#pragma once

#include <tessera/discretization/discretization.h>

namespace tessera::multilevel {

/// The own cells of high coefficient at such places, in 3D; in 2D they cost few iterations. None if
/// they fill the domain, since their factorisation would cost more than it saves.
std::vector<int> junction_cells(const Discretization &method);

/// The cycle between two solves on each rank's cells. Collective.
/// @throws NotDefinite
std::unique_ptr<Operator> with_junction_solves(const Discretization &method, std::vector<int> cells,
                                               std::unique_ptr<Operator> cycle);

} // namespace tessera::multilevel
