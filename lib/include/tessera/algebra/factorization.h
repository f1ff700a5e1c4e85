/// @file
/// Sparse factorisations on one rank: CHOLMOD and UMFPACK.
#pragma once

#include <tessera/algebra/sparse_matrix.h>

#include <memory>

namespace tessera {

/// A factorised matrix. Solves work in place, and allocate nothing after the first.
class Factorization {
public:
  virtual ~Factorization() = default;

  virtual void solve(double *x, bool transposed) const = 0;
  /// Solves for several right-hand sides, each in its own array.
  virtual void solve_all(std::span<double *const> sides, bool transposed) const;
  /// A^-1 B.
  Matrix solve_columns(Matrix b) const;
};

/// P A P^T = L L^T.
class Cholesky : public Factorization {
public:
  /// @throws NotDefinite
  explicit Cholesky(const SparseMatrix &matrix);
  Cholesky(const Cholesky &) = delete;
  Cholesky &operator=(const Cholesky &) = delete;
  ~Cholesky() override;

  void solve(double *x, bool transposed) const override;
  /// One pass over the factor serves sixteen right-hand sides, one per SIMD lane.
  void solve_all(std::span<double *const> sides, bool transposed) const override;
  /// x = L^-1 P x.
  void solve_lower(double *x) const;
  /// x = P^T L^-T x.
  void solve_upper(double *x) const;

private:
  struct Factor;
  std::unique_ptr<Factor> factor_;
};

/// Cholesky for a symmetric matrix, else LU.
/// @throws NotDefinite, RunError
std::unique_ptr<Factorization> factorize(const SparseMatrix &matrix, bool symmetric);

} // namespace tessera
