/// @file
/// Places where regions of high coefficient touch along an edge or at a vertex alone, as on a
/// checkerboard. DG hardly couples such regions, but the continuous space ties them together, so it
/// misses the functions that jump there. An exact solve on the cells around supplies them.
#pragma once

#include <tessera/discretization/discretization.h>

namespace tessera::multilevel {

/// The cycle between two solves on each rank's junction cells, or the cycle itself if there are
/// none. Collective.
/// @throws NotDefinite
std::unique_ptr<Operator> with_junction_solves(const Discretization &method,
                                               std::unique_ptr<Operator> cycle);

} // namespace tessera::multilevel
