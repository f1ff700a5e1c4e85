#include <tessera/algebra/factorization.h>
#include <tessera/algebra/low_modes.h>
#include <tessera/base/errors.h>
#include <tessera/base/keys.h>

#include <Spectra/SymEigsSolver.h>

namespace tessera {
namespace {

/// C = L^-1 M L^-T for N + shift M = L L^T, on the complement of the vectors found so far. Its
/// eigenvalues are 1 / (lambda + shift), so the wanted ones are its largest.
struct ShiftedPencil {
  using Scalar = double;

  const SparseMatrix &m;
  Cholesky factors;
  Matrix found;
  mutable Vector work;

  Eigen::Index rows() const { return m.n_rows(); }
  void deflate(VectorView x) const {
    for (int j = 0; j < found.cols(); ++j)
      x -= found.col(j).dot(x) * found.col(j);
  }
  void perform_op(const double *x, double *y) const {
    work = Eigen::Map<const Vector>(x, rows());
    factors.solve_upper(work.data());
    m.multiply(work.data(), y);
    factors.solve_lower(y);
    deflate(Eigen::Map<Vector>(y, rows()));
  }
};

/// The `count` largest eigenpairs at least, or fewer if they do not all converge.
EigenPairs largest_pairs(ShiftedPencil &pencil, int count, int seed) {
  const auto n = static_cast<int>(pencil.rows());
  const int basis = 2 * count + 20;
  if (n < 3 * basis) {
    const Matrix identity = Matrix::Identity(n, n);
    Matrix c(n, n);
    for (int j = 0; j < n; ++j)
      pencil.perform_op(identity.col(j).data(), c.col(j).data());
    return eigenpairs(c, identity);
  }
  Vector start(n);
  for (int i = 0; i < n; ++i)
    start[i] = unit_random(scramble(seed) + i) - 0.5;
  pencil.deflate(start);
  Spectra::SymEigsSolver<ShiftedPencil> solver(pencil, count, basis);
  solver.init(start.data());
  // The test that nothing is left may meet the dense cluster around lambda = 1, and needs few
  // digits.
  solver.compute(Spectra::SortRule::LargestAlge, count == 1 ? 300 : 8, count == 1 ? 1e-3 : 1e-9);
  if (count == 1 && solver.info() != Spectra::CompInfo::Successful)
    throw RunError("a subdomain's eigenproblem did not converge. Lower Preconditioner/Threshold.");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

} // namespace

EigenPairs modes_below(const SparseMatrix &n, const SparseMatrix &m, double threshold) {
  const double shift = threshold / 4;
  const double cut = 1 / (threshold + shift);
  ShiftedPencil pencil{m, Cholesky(add(1, n, shift, m)), Matrix(n.n_rows(), 0), {}};

  // A Lanczos run sees one vector of a multiple eigenvalue. So each run starts afresh on what the
  // earlier ones left, until a run finds nothing above the cut.
  std::vector<std::pair<double, int>> values;
  for (int count = 4, seed = 0;; seed += 2) {
    const EigenPairs pairs = largest_pairs(pencil, count, seed);
    const auto n_new = static_cast<int>((pairs.values.array() > cut).count());
    for (int j = 0; j < pairs.values.size(); ++j)
      if (pairs.values[j] > cut) {
        values.emplace_back(1 / pairs.values[j] - shift, length(values));
        pencil.found.conservativeResize(Eigen::NoChange, length(values));
        pencil.found.rightCols(1) = pairs.vectors.col(j);
      }
    if (pairs.values.size() == pencil.rows())
      break;
    if (n_new < count) {
      const double top = largest_pairs(pencil, 1, seed + 1).values.maxCoeff();
      const bool saw_beyond_cut = n_new == 0 && pairs.values.size() == count;
      if (top < cut * (1 - 2e-3) || saw_beyond_cut)
        break;
    }
    if (n_new == count || n_new == 0)
      count *= 2;
  }

  std::sort(values.begin(), values.end());
  EigenPairs result{Vector(values.size()), Matrix(n.n_rows(), values.size())};
  for (int j = 0; j < length(values); ++j) {
    result.values[j] = values[j].first;
    result.vectors.col(j) = pencil.found.col(values[j].second) * std::sqrt(values[j].first + shift);
    pencil.factors.solve_upper(result.vectors.col(j).data());
  }
  return result;
}

} // namespace tessera
