/// @file
/// The low end of a sparse generalised eigenproblem on one rank.
#pragma once

#include <tessera/algebra/sparse_matrix.h>

namespace tessera {

/// All pairs of N v = lambda M v with lambda below the threshold, multiple ones too, with
/// v^T M v = 1. Both matrices are positive semidefinite, and their sum is definite.
/// @throws NotDefinite, RunError
EigenPairs modes_below(const SparseMatrix &n, const SparseMatrix &m, double threshold);

} // namespace tessera
