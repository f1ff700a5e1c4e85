/// @file
/// One step of algebraic coarsening by smoothed aggregation (Vanek, Mandel and Brezina 1996).
///
/// Trilinos ML does the same, but on the degree-1 level its set-up and its cycle would each take
/// longer than the rest of the solver.
#pragma once

#include <tessera/algebra/distributed_matrix.h>

namespace tessera::multilevel {

/// The prolongation from aggregates of strongly coupled unknowns, for a symmetric matrix whose
/// smooth vectors are locally constant. No aggregate spans two ranks. Collective.
/// @param strength j is strongly coupled to i if -a_ij exceeds this share of the row's largest
DistributedMatrix smoothed_aggregation(const DistributedMatrix &matrix, double strength);

} // namespace tessera::multilevel
