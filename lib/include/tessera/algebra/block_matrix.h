/// @file
/// Sparse matrices of dense square blocks, one block row per cell.
#pragma once

#include <tessera/algebra/sparse_matrix.h>

namespace tessera {

/// Rows of n x n blocks, each stored by columns. With n = 1 it is a plain sparse matrix.
template <typename Number>
struct BasicBlockMatrix {
  using Block = Eigen::Map<Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>>;

  /// All blocks start as zero.
  BasicBlockMatrix(int block_size, Graph block_pattern);

  int n;
  Graph pattern;
  std::vector<Number> values; ///< padded, because the kernels read whole packs

  Number *data(std::size_t k) { return values.data() + k * n * n; }
  const Number *data(std::size_t k) const { return values.data() + k * n * n; }
  /// A block that the pattern holds.
  Block block(int row, int column) {
    int k = pattern.starts[row];
    while (pattern.entries[k] != column)
      ++k;
    return {data(k), n, n};
  }

  /// y = A x.
  void multiply(const Number *x, Number *y) const;
  /// y = -A x.
  void multiply_negated(const Number *x, Number *y) const;
};

using BlockMatrix = BasicBlockMatrix<double>;

/// The entries that are not zero.
/// @param number_of gives the block column to write for each block column of the matrix
SparseMatrix to_sparse(const BlockMatrix &matrix, const std::function<int(int)> &number_of,
                       int n_columns);

/// A square matrix as L + D + U, with the diagonal blocks inverted, for Gauss-Seidel sweeps.
/// Columns beyond the rows, the ghosts, count as upper.
template <typename Number>
class GaussSeidel {
public:
  /// From n x n blocks in double precision.
  /// @param excess per row, or empty: D gets 1 + excess times the diagonal block, and U the rest
  /// @throws NotDefinite
  GaussSeidel(int n, const Graph &pattern, const double *values, const Vector &excess = {});

  /// x = (L + D)^-1 b.
  void forward_from_zero(const Number *b, Number *x) const;
  /// The residual that forward_from_zero() leaves: r = -U x.
  void residual_after_forward(const Number *x, Number *r) const { upper_.multiply_negated(x, r); }
  /// x += (D + U)^-1 (b - A x).
  void backward(const Number *b, Number *x) const;

private:
  BasicBlockMatrix<Number> lower_;
  BasicBlockMatrix<Number> upper_;

  BasicBlockMatrix<Number> inverse_diagonal_;
};

} // namespace tessera
