/// @file
/// Sparse matrices on one rank, by rows.
#pragma once

#include <tessera/algebra/dense.h>
#include <tessera/base/graph.h>

#include <functional>

namespace tessera {

struct Triplet {
  int row;
  int column;
  double value;
};

/// Appends the nonzero entries of a square block, whose rows and columns have these indices.
void append_block(const std::vector<int> &indices, const Matrix &block,
                  std::vector<Triplet> &entries);

/// Compressed rows. A row names each column once, in any order.
struct SparseMatrix {
  int n_columns = 0;
  Graph pattern;
  std::vector<double> values;

  SparseMatrix() = default;
  /// No rows yet: fill it with push() and end_row().
  explicit SparseMatrix(int columns) : n_columns(columns) {}
  /// Repeated entries add up.
  SparseMatrix(int rows, int columns, const std::vector<Triplet> &triplets);

  int n_rows() const { return pattern.n_rows(); }
  void reserve(std::size_t rows, std::size_t entries);
  void push(int column, double value) {
    pattern.entries.push_back(column);
    values.push_back(value);
  }
  void end_row() { pattern.end_row(); }

  /// Calls use(column, value) for each entry of a row.
  template <typename Use>
  void for_row(int row, const Use &use) const {
    for (int k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k)
      use(pattern.entries[k], values[k]);
  }

  /// y = A x.
  void multiply(const double *x, double *y) const;
  /// y += factor A x.
  void multiply_add(double factor, const double *x, double *y) const;
  /// y += factor A^T x.
  void multiply_add_transposed(double factor, const double *x, double *y) const;

  /// Adds a multiple of the first diagonal entry to it. That makes a matrix whose kernel is the
  /// constants regular, and keeps one solution of each solvable system.
  void pin_first_unknown();

  Vector diagonal() const;
  Matrix dense() const;
  SparseMatrix transposed() const;
  /// (A + A^T) / 2.
  SparseMatrix symmetric_part() const;
  /// The given rows and columns, in the order given.
  SparseMatrix block(const std::vector<int> &rows, const std::vector<int> &columns) const;
};

SparseMatrix operator*(const SparseMatrix &a, const SparseMatrix &b);
Matrix operator*(const SparseMatrix &a, const Matrix &b);

/// alpha A + beta B.
SparseMatrix add(double alpha, const SparseMatrix &a, double beta, const SparseMatrix &b);

/// The sum of the cells' dense symmetric matrices.
/// @param cell_nodes per cell, n indices; those from `size` on are left out
SparseMatrix assemble_cells(int size, std::span<const int> cell_nodes, int n,
                            const std::function<const Matrix &(int cell)> &cell_matrix);

/// Appends rows to a matrix, adding up the entries that share a column.
class RowAccumulator {
public:
  explicit RowAccumulator(SparseMatrix &matrix)
      : matrix_(matrix), position_(matrix.n_columns, -1) {}

  void add(int column, double value) {
    int &position = position_[column];
    if (position >= row_start_)
      matrix_.values[position] += value;
    else {
      position = length(matrix_.values);
      matrix_.push(column, value);
    }
  }
  void end_row() {
    matrix_.end_row();
    row_start_ = length(matrix_.values);
  }

private:
  SparseMatrix &matrix_;
  std::vector<int> position_;
  int row_start_ = 0;
};

} // namespace tessera
