/// @file
/// On stretched cells, a function that is smooth across the wide faces may jump at the narrow ones
/// for little energy. Neither the cell blocks nor the continuous space reduce such an error. Exact
/// solves on the lines of those cells do.
#pragma once

#include <tessera/discretization/discretization.h>

namespace tessera::multilevel {

/// The damped sum of the solves on all lines, which are the same on any number of ranks. Null if
/// the cells are not stretched enough to pay for the factors, or these would not fit the memory.
/// Collective.
/// @throws NotDefinite
std::unique_ptr<Operator> line_solves(const Discretization &method);

} // namespace tessera::multilevel
