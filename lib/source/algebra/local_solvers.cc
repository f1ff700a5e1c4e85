#include <tessera/algebra/local_solvers.h>
#include <tessera/base/keys.h>

namespace tessera {
namespace {

/// Cells that are translates of each other differ by the rounding of their coordinates.
constexpr double rounding = 1e-12;

/// A number that all multiples of a matrix share and other matrices hardly do.
double fingerprint(const Vector &diagonal) {
  double sum = 0;
  for (int i = 0; i < diagonal.size(); ++i)
    sum += (1 + unit_random(i)) * std::abs(diagonal[i] / diagonal[0]);
  return std::isfinite(sum) ? sum : 0;
}

/// Whether a = scale b, relative to the diagonal.
bool is_multiple(const SparseMatrix &a, const Vector &diagonal, double scale,
                 const SparseMatrix &b) {
  if (a.n_rows() != b.n_rows() || !(scale > 0))
    return false;
  Vector difference = Vector::Zero(a.n_rows());
  bool equal = true;
  for (int row = 0; equal && row < a.n_rows(); ++row) {
    a.for_row(row, [&](int column, double value) { difference[column] += value; });
    b.for_row(row, [&](int column, double value) { difference[column] -= scale * value; });
    const auto check = [&](int column, double) {
      const double error = std::exchange(difference[column], 0) / rounding;
      equal = equal && error * error <= diagonal[row] * diagonal[column];
    };
    a.for_row(row, check);
    b.for_row(row, check);
  }
  return equal;
}

double first_entry(const SparseMatrix &matrix) {
  double entry = 1;
  if (matrix.n_rows() > 0)
    matrix.for_row(0, [&](int column, double value) { entry = column == 0 ? value : entry; });
  return entry;
}

} // namespace

void LocalSolvers::add(SparseMatrix matrix) {
  const int block = length(group_of_);
  starts_.push_back(size() + matrix.n_rows());
  const Vector diagonal = matrix.diagonal();
  const double key = fingerprint(diagonal);
  const auto last = groups_by_fingerprint_.upper_bound(key * (1 + 4 * rounding));
  for (auto entry = groups_by_fingerprint_.lower_bound(key * (1 - 4 * rounding)); entry != last;
       ++entry) {
    Group &group = groups_[entry->second];
    const double scale = first_entry(matrix) / first_entry(group.matrix);
    if (is_multiple(matrix, diagonal, scale, group.matrix)) {
      group.blocks.push_back(block);
      group_of_.push_back(entry->second);
      scales_.push_back(scale);
      return;
    }
  }
  groups_by_fingerprint_.emplace(key, n_factorizations());
  group_of_.push_back(n_factorizations());
  scales_.push_back(1);
  std::unique_ptr<Factorization> factors = factorize(matrix, symmetric_);
  groups_.push_back({std::move(factors), std::move(matrix), {block}});
}

void LocalSolvers::finish() {
  groups_by_fingerprint_.clear();
  for (Group &group : groups_)
    group.matrix = SparseMatrix();
}

void LocalSolvers::solve(VectorView x, bool transposed) const {
  for (const Group &group : groups_) {
    sides_.clear();
    for (const int block : group.blocks) {
      sides_.push_back(x.data() + starts_[block]);
      if (scales_[block] != 1)
        x.segment(starts_[block], starts_[block + 1] - starts_[block]) *= 1 / scales_[block];
    }
    group.factors->solve_all(sides_, transposed);
  }
}

Matrix LocalSolvers::solve_columns(int block, Matrix b) const {
  return groups_[group_of_[block]].factors->solve_columns(std::move(b)) / scales_[block];
}

} // namespace tessera
