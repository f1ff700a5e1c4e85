#include <tessera/preconditioners/multilevel/aggregation.h>

namespace tessera::multilevel {
namespace {

/// The strong couplings, with the weak ones added to the diagonal, which comes first in each row.
SparseMatrix filter(const DistributedMatrix &matrix, double strength) {
  const SparseMatrix &a = matrix.local();

  SparseMatrix filtered(a.n_columns);
  filtered.reserve(a.n_rows(), a.values.size());
  for (int row = 0; row < a.n_rows(); ++row) {
    const std::size_t diagonal = filtered.values.size();
    filtered.push(row, 0);
    double strongest = 0;
    a.for_row(row, [&](int, double value) { strongest = std::max(strongest, -value); });
    double strong_sum = 0;
    double rest = 0;
    // A row follows a neighbour of much larger coefficient, but that neighbour does not follow it.
    a.for_row(row, [&](int column, double value) {
      if (-value > strength * strongest) {
        filtered.push(column, value);
        strong_sum -= value;
      } else
        rest += value;
    });
    filtered.values[diagonal] = std::max(rest, strong_sum);
    filtered.end_row();
  }
  return filtered;
}

/// Per row its aggregate, or -1 if nothing couples it.
std::vector<int> aggregate(const SparseMatrix &strong, double strength, int &count) {
  const int n = strong.n_rows();
  const Vector diagonal = strong.diagonal();
  std::vector<int> aggregates(n, -1);
  // Only unknowns of like coefficient form the core of an aggregate.
  const auto visit_peers = [&](int row, const auto &use) {
    strong.for_row(row, [&](int column, double) {
      if (column != row && column < n &&
          std::min(diagonal[row], diagonal[column]) >
              strength / 4 * std::max(diagonal[row], diagonal[column]))
        use(column);
    });
  };
  const auto start_aggregate = [&](int row) {
    aggregates[row] = count;
    visit_peers(row, [&](int column) {
      aggregates[column] = aggregates[column] < 0 ? count : aggregates[column];
    });
    ++count;
  };
  for (int row = 0; row < n; ++row) {
    int n_peers = 0;
    bool free = aggregates[row] < 0;
    if (free)
      visit_peers(row, [&](int column) {
        ++n_peers;
        free = free && aggregates[column] < 0;
      });
    if (free && n_peers > 0)
      start_aggregate(row);
  }

  const std::vector<int> cores = aggregates;
  for (int row = 0; row < n; ++row) {
    double best = 0;
    if (cores[row] < 0)
      strong.for_row(row, [&](int column, double value) {
        if (column < n && cores[column] >= 0 && value < best) {
          best = value;
          aggregates[row] = cores[column];
        }
      });
  }
  for (int row = 0; row < n; ++row)
    if (aggregates[row] < 0 && strong.pattern[row].size() > 1)
      start_aggregate(row);
  return aggregates;
}

} // namespace

DistributedMatrix smoothed_aggregation(const DistributedMatrix &matrix, double strength) {
  const SparseMatrix strong = filter(matrix, strength);
  const int n = strong.n_rows();
  int count = 0;
  const std::vector<int> own = aggregate(strong, strength, count);
  const Layout coarse(matrix.rows().comm(), count);
  Vector numbers(n);
  for (int row = 0; row < n; ++row)
    numbers[row] = own[row] < 0 ? -1 : coarse.begin() + own[row];
  numbers = matrix.halo().extend(numbers);
  std::vector<int> aggregates(numbers.begin(), numbers.end());
  const std::vector<GlobalIndex> ghosts = localize(coarse, aggregates);

  // One Jacobi step on the filtered matrix, whose eigenvalues over its diagonal are below 2.
  constexpr double damping = 2.0 / 3;
  SparseMatrix rows(count + length(ghosts));
  rows.reserve(n, strong.values.size() / 2);
  RowAccumulator accumulator(rows);
  for (int row = 0; row < n; ++row) {
    const double diagonal = strong.values[strong.pattern.starts[row]];
    strong.for_row(row, [&](int column, double value) {
      if (aggregates[column] >= 0)
        accumulator.add(aggregates[column],
                        column == row ? 1 - damping : -damping * value / diagonal);
    });
    accumulator.end_row();
  }
  globalize(coarse, ghosts, rows.pattern.entries);
  return {matrix.rows(), coarse, std::move(rows), false};
}

} // namespace tessera::multilevel
