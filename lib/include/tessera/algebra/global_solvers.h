/// @file
/// Inverses, exact or approximate, of a distributed matrix. All are collective.
///
/// With `singular`, the matrix has a kernel of one vector whose first entry is not zero, and the
/// inverse gives one solution of each solvable system.
#pragma once

#include <tessera/algebra/distributed_matrix.h>

#include <memory>

namespace tessera {

/// Factorises on the first rank: the fastest way for a coarse problem.
/// @throws NotDefinite
std::unique_ptr<Operator> gathered_solver(const DistributedMatrix &matrix, bool singular);

/// An exact solver for a large matrix: CHOLMOD or UMFPACK on one rank, MUMPS on several.
std::unique_ptr<Operator> direct_solver(const DistributedMatrix &matrix, bool singular);

/// One cycle of Trilinos ML, an algebraic multigrid by smoothed aggregation.
std::unique_ptr<Operator> trilinos_amg(const DistributedMatrix &matrix, bool singular);

} // namespace tessera
