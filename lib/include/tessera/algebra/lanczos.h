/// @file
/// Extreme eigenvalues of large distributed problems.
#pragma once

#include <tessera/algebra/distributed_matrix.h>

namespace tessera {

struct Spectrum {
  double smallest;
  double largest;
  bool converged;
};

struct LanczosRule {
  /// An eigenvalue has converged when its residual, which bounds its error, is below `relative`
  /// times itself or `absolute` times the spectral radius.
  double relative = 1e-4;
  double absolute = 1e-14;
  int max_steps = 20000;
  bool largest_only = false;
  /// Keeps the iteration in the range of a singular K.
  Projection project = {};
};

/// A vector of random numbers in [-1, 1) that does not depend on the ranks.
Vector random_vector(const Layout &layout);

/// The extreme eigenvalues of B K, for symmetric K and positive definite B, by the Lanczos method.
/// Unlike CG's estimate it starts from a random vector and runs until the values converge, so it
/// sees the whole spectrum. Collective.
/// @param start a random vector
Spectrum extreme_eigenvalues(const Communicator &comm, const Operator &k, const Operator &b,
                             Vector start, const LanczosRule &rule = {});

/// The quantities in the GMRES bound of Eisenstat, Elman and Schultz (1983), for P = B A in the
/// inner product a(., .) of the symmetric part of A.
struct GmresBounds {
  double lower; ///< c_p = inf a(u, P u) / a(u, u)
  double upper; ///< C_p = sup |P u|_a / |u|_a
  bool converged;
};

/// B needs a transpose. Collective.
GmresBounds gmres_bounds(const DistributedMatrix &a, const Operator &b);

} // namespace tessera
