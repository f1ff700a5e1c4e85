/// @file
/// Places where regions of high coefficient touch along an edge or at a vertex alone, as on a
/// checkerboard. DG hardly couples such regions, but the continuous space ties them together, so it
/// misses the functions that jump there. An exact solve on the cells around supplies them.
#pragma once

#include <tessera/discretization/discretization.h>

namespace tessera::multilevel {

/// The solve on each rank's cells of high coefficient at such places, in 3D; in 2D they cost few
/// iterations. Null if there are none, or if they fill the domain, since their factorisation would
/// cost more than it saves. Collective.
/// @throws NotDefinite
std::unique_ptr<Operator> junction_solves(const Discretization &method);

} // namespace tessera::multilevel
