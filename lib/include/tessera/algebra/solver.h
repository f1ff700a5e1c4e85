/// @file
/// The parameters under Solver/, and the solve that they describe.
#pragma once

#include <tessera/algebra/distributed_matrix.h>
#include <tessera/algebra/krylov.h>
#include <tessera/algebra/lanczos.h>
#include <tessera/input/parameters.h>

namespace tessera {

enum class SolverMethod { automatic, cg, gmres, bicgstab, richardson, direct };

struct SolverParameters {
  SolverMethod method = SolverMethod::automatic;
  StoppingRule rule;
  std::optional<double> damping;
  bool eigenvalues = false;

  void declare(Parameters &prm);
  /// @param unsymmetric what is not symmetric, such as "NIPG"; empty if all is
  /// @throws Meaningless
  void check(const std::string &unsymmetric) const;
  bool is_direct() const { return method == SolverMethod::direct; }
};

/// A system A x = b.
struct LinearSystem {
  Layout layout;
  const Operator &matrix;
  const Vector &rhs;
  /// If A is singular: the orthogonal projection off its kernel, which is that of A^T too.
  Projection project;
  /// The entries of A, for a direct solve. A kernel must then be one vector.
  std::function<DistributedMatrix()> assemble;
};

struct Solution {
  Vector x;
  std::string method; ///< that `auto` stood for
  Iteration iteration;
  double true_residual = 0;         ///< |b - A x| / |b|
  std::optional<Spectrum> spectrum; ///< of B A, from the eigensolver
};

/// Solves the system. Of a singular one, it gives the solution orthogonal to the kernel.
/// Collective.
/// @param preconditioner none if null
Solution solve(const LinearSystem &system, const Operator *preconditioner,
               const SolverParameters &prm);

} // namespace tessera
