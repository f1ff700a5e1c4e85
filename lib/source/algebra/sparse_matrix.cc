#include <tessera/algebra/sparse_matrix.h>

namespace tessera {

SparseMatrix::SparseMatrix(int rows, int columns, const std::vector<Triplet> &triplets)
    : n_columns(columns) {
  const Graph by_row = Graph::from_links(rows, [&](const auto &link) {
    for (int k = 0; k < length(triplets); ++k)
      link(triplets[k].row, k);
  });
  RowAccumulator accumulator(*this);
  for (int row = 0; row < rows; ++row) {
    for (const int k : by_row[row])
      accumulator.add(triplets[k].column, triplets[k].value);
    accumulator.end_row();
  }
}

void SparseMatrix::reserve(std::size_t rows, std::size_t entries) {
  pattern.starts.reserve(rows + 1);
  pattern.entries.reserve(entries);
  values.reserve(entries);
}

void SparseMatrix::multiply(const double *x, double *y) const {
  for (int row = 0; row < n_rows(); ++row) {
    double sum = 0;
    for_row(row, [&](int column, double value) { sum += value * x[column]; });
    y[row] = sum;
  }
}

void SparseMatrix::multiply_add(double factor, const double *x, double *y) const {
  for (int row = 0; row < n_rows(); ++row) {
    double sum = 0;
    for_row(row, [&](int column, double value) { sum += value * x[column]; });
    y[row] += factor * sum;
  }
}

void SparseMatrix::multiply_add_transposed(double factor, const double *x, double *y) const {
  for (int row = 0; row < n_rows(); ++row)
    for_row(row, [&, scaled = factor * x[row]](int column, double value) {
      y[column] += value * scaled;
    });
}

void SparseMatrix::pin_first_unknown() {
  if (n_rows() == 0)
    return;
  // The first entry is only rounding if the constant is the first basis function.
  const Vector entries = diagonal();
  const double weight = entries[0] > 1e-9 * entries.maxCoeff() ? entries[0] : entries.maxCoeff();
  *this =
      add(1, *this, 1, SparseMatrix(n_rows(), n_columns, {{0, 0, n_rows() > 1 ? weight : 1e30}}));
}

Vector SparseMatrix::diagonal() const {
  Vector result = Vector::Zero(n_rows());
  for (int row = 0; row < n_rows(); ++row)
    for_row(row, [&](int column, double value) { result[row] += column == row ? value : 0; });
  return result;
}

Matrix SparseMatrix::dense() const {
  Matrix result = Matrix::Zero(n_rows(), n_columns);
  for (int row = 0; row < n_rows(); ++row)
    for_row(row, [&](int column, double value) { result(row, column) = value; });
  return result;
}

SparseMatrix SparseMatrix::transposed() const {
  SparseMatrix result(n_rows());
  std::vector<int> &starts = result.pattern.starts;
  starts.assign(n_columns + 2, 0);
  for (const int column : pattern.entries)
    ++starts[column + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  result.pattern.entries.resize(values.size());
  result.values.resize(values.size());
  for (int row = 0; row < n_rows(); ++row)
    for_row(row, [&](int column, double value) {
      const int k = starts[column + 1]++;
      result.pattern.entries[k] = row;
      result.values[k] = value;
    });
  starts.pop_back();
  return result;
}

SparseMatrix SparseMatrix::symmetric_part() const {
  return add(0.5, *this, 0.5, transposed());
}

SparseMatrix SparseMatrix::block(const std::vector<int> &rows,
                                 const std::vector<int> &columns) const {
  std::vector<int> position(n_columns, -1);
  for (int j = 0; j < length(columns); ++j)
    position[columns[j]] = j;
  SparseMatrix result(length(columns));
  for (const int row : rows) {
    for_row(row, [&](int column, double value) {
      if (position[column] >= 0)
        result.push(position[column], value);
    });
    result.end_row();
  }
  return result;
}

SparseMatrix operator*(const SparseMatrix &a, const SparseMatrix &b) {
  SparseMatrix result(b.n_columns);
  result.reserve(a.n_rows(), std::max(a.values.size(), b.values.size()));
  RowAccumulator accumulator(result);
  for (int row = 0; row < a.n_rows(); ++row) {
    a.for_row(row, [&](int middle, double factor) {
      b.for_row(middle, [&](int column, double value) { accumulator.add(column, factor * value); });
    });
    accumulator.end_row();
  }
  return result;
}

Matrix operator*(const SparseMatrix &a, const Matrix &b) {
  Matrix result(a.n_rows(), b.cols());
  for (int j = 0; j < b.cols(); ++j)
    a.multiply(b.col(j).data(), result.col(j).data());
  return result;
}

SparseMatrix assemble_cells(int size, std::span<const int> cell_nodes, int n,
                            const std::function<const Matrix &(int)> &cell_matrix) {
  const int n_cells = length(cell_nodes) / n;
  const auto nodes_of = [&](std::size_t cell) { return cell_nodes.subspan(cell * n, n); };
  SparseMatrix matrix(size);
  std::vector<int> marks(size, -1);
  {
    const Graph cells_at = Graph::from_links(size, [&](const auto &link) {
      for (int cell = 0; cell < n_cells; ++cell)
        for (const int node : nodes_of(cell))
          if (node < size)
            link(node, cell);
    });
    matrix.pattern.starts.reserve(size + 1);
    matrix.pattern.entries.reserve(cell_nodes.size() * n / 2);
    for (int row = 0; row < size; ++row) {
      for (const int cell : cells_at[row])
        for (const int node : nodes_of(cell))
          if (node < size && std::exchange(marks[node], row) != row)
            matrix.pattern.entries.push_back(node);
      matrix.end_row();
    }
  }

  // Now a mark is the node's position in the present cell, or n for an entry that is zero.
  matrix.values.assign(matrix.pattern.entries.size(), 0);
  marks.assign(size, n);
  Vector column = Vector::Zero(n + 1);
  for (int cell = 0; cell < n_cells; ++cell) {
    const Matrix &local = cell_matrix(cell);
    const std::span<const int> nodes = nodes_of(cell);
    const auto mark = [&](bool present) {
      for (int i = 0; i < n; ++i)
        if (nodes[i] < size)
          marks[nodes[i]] = present ? i : n;
    };
    mark(true);
    for (int i = 0; i < n; ++i)
      if (const int row = nodes[i]; row < size) {
        column.head(n) = local.col(i);
        for (int k = matrix.pattern.starts[row]; k < matrix.pattern.starts[row + 1]; ++k)
          matrix.values[k] += column[marks[matrix.pattern.entries[k]]];
      }
    mark(false);
  }
  return matrix;
}

void append_block(const std::vector<int> &indices, const Matrix &block,
                  std::vector<Triplet> &entries) {
  for (int j = 0; j < block.cols(); ++j)
    for (int i = 0; i < block.rows(); ++i)
      if (block(i, j) != 0)
        entries.push_back({indices[i], indices[j], block(i, j)});
}

SparseMatrix add(double alpha, const SparseMatrix &a, double beta, const SparseMatrix &b) {
  SparseMatrix result(a.n_columns);
  result.reserve(a.n_rows(), std::max(a.values.size(), b.values.size()));
  RowAccumulator accumulator(result);
  for (int row = 0; row < a.n_rows(); ++row) {
    a.for_row(row, [&](int column, double value) { accumulator.add(column, alpha * value); });
    b.for_row(row, [&](int column, double value) { accumulator.add(column, beta * value); });
    accumulator.end_row();
  }
  return result;
}

} // namespace tessera
