/// @file
/// Small dense matrices.
#pragma once

#include <tessera/base/types.h>

namespace tessera {

using MatrixView = Eigen::Ref<Matrix>;
using ConstMatrixView = Eigen::Ref<const Matrix>;

/// C = A B^T, without allocation. With one column per quadrature point, this is an integral.
void set_product(MatrixView c, const ConstMatrixView &a, const ConstMatrixView &b);

/// y = A x, without allocation.
void multiply(const ConstMatrixView &a, const double *x, double *y);

/// A B.
Matrix product(const ConstMatrixView &a, const ConstMatrixView &b);

/// The inverse of a square matrix.
Matrix inverse(const ConstMatrixView &matrix);

/// Inverts an n x n matrix in place without pivoting, as suits one whose symmetric part is
/// positive definite.
/// @return false if a pivot is not positive
bool invert_definite(double *matrix, int n);

/// L^-1 for the Cholesky factor L of a matrix.
/// @throws NotDefinite
Matrix inverse_cholesky_factor(const ConstMatrixView &matrix);

struct EigenPairs {
  Vector values;  ///< ascending
  Matrix vectors; ///< by columns, with V^T M V = I
};

/// Solves K v = lambda M v for symmetric K and positive definite M.
EigenPairs eigenpairs(const ConstMatrixView &k, const ConstMatrixView &m);

/// The ascending eigenvalues of a symmetric tridiagonal matrix.
Vector tridiagonal_eigenvalues(const ConstVectorView &diagonal, const ConstVectorView &beside);

} // namespace tessera
