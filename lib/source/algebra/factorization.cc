#include <tessera/algebra/factorization.h>
#include <tessera/algebra/simd.h>
#include <tessera/base/errors.h>
#include <tessera/base/runtime.h>

#include <cholmod.h>
#include <umfpack.h>

namespace tessera {
namespace {

constexpr const char *too_large =
    "a sparse factorisation needs more memory than there is. Use more "
    "subdomains, or an iterative solver.";

/// One column of L, the diagonal first.
struct FactorColumn {
  const int *rows;
  const double *values;
  int size;
};

std::vector<FactorColumn> columns_of(const cholmod_factor &l) {
  const auto integers = [](void *array) { return static_cast<const int *>(array); };
  const auto *values = static_cast<const double *>(l.x);
  std::vector<FactorColumn> columns;
  for (std::size_t j = 0; l.is_super == 0 && j < l.n; ++j)
    columns.push_back(
        {integers(l.i) + integers(l.p)[j], values + integers(l.p)[j], integers(l.nz)[j]});
  for (std::size_t s = 0; l.is_super != 0 && s < l.nsuper; ++s) {
    const int height = integers(l.pi)[s + 1] - integers(l.pi)[s];
    for (int j = 0; j < integers(l.super)[s + 1] - integers(l.super)[s]; ++j)
      columns.push_back({integers(l.s) + integers(l.pi)[s] + j,
                         values + integers(l.px)[s] + std::ptrdiff_t{1} * j * (height + 1),
                         height - j});
  }
  return columns;
}

/// Solves L L^T X = X, where each row of X is `packs` packs long.
template <int packs>
TESSERA_DISPATCH void solve_interleaved(const FactorColumn *columns, int n, double *x) {
  using Pack = simd::Pack<double>;
  const auto at = [x](std::ptrdiff_t row, int p) {
    return x + (row * packs + p) * simd::width<double>;
  };
  std::array<Pack, packs> row;
  for (int j = 0; j < n; ++j) {
    const FactorColumn column = columns[j];
    for (int p = 0; p < packs; ++p)
      simd::store(row[p] = simd::load<Pack>(at(j, p)) * (1 / column.values[0]), at(j, p));
    for (int k = 1; k < column.size; ++k) {
      const double value = column.values[k];
      const int i = column.rows[k];
      for (int p = 0; p < packs; ++p)
        simd::store(simd::load<Pack>(at(i, p)) - value * row[p], at(i, p));
    }
  }
  for (int j = n - 1; j >= 0; --j) {
    const FactorColumn column = columns[j];
    std::array<Pack, packs> other{}; // a second sum hides the latency of the first
    for (int p = 0; p < packs; ++p)
      row[p] = simd::load<Pack>(at(j, p));
    int k = column.size - 1;
    for (; k > 1; k -= 2)
      for (int p = 0; p < packs; ++p) {
        row[p] -= column.values[k] * simd::load<Pack>(at(column.rows[k], p));
        other[p] -= column.values[k - 1] * simd::load<Pack>(at(column.rows[k - 1], p));
      }
    for (int p = 0; p < packs; ++p) {
      if (k == 1)
        row[p] -= column.values[1] * simd::load<Pack>(at(column.rows[1], p));
      simd::store((row[p] + other[p]) * (1 / column.values[0]), at(j, p));
    }
  }
}

class LowerUpper : public Factorization {
public:
  /// The transpose by rows is the matrix by sorted columns, as UMFPACK wants it.
  explicit LowerUpper(const SparseMatrix &matrix)
      : b_(matrix.n_rows()), work_(matrix.n_rows()), integer_work_(matrix.n_rows()) {
    const SparseMatrix a = matrix.transposed();
    umfpack_di_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;
    if (a.n_rows() == 0)
      return;
    void *symbolic = nullptr;
    const int *starts = a.pattern.starts.data();
    const int *rows = a.pattern.entries.data();
    int status = umfpack_di_symbolic(a.n_rows(), a.n_rows(), starts, rows, a.values.data(),
                                     &symbolic, control_.data(), nullptr);
    void *numeric = nullptr;
    if (status == UMFPACK_OK)
      status = umfpack_di_numeric(starts, rows, a.values.data(), symbolic, &numeric,
                                  control_.data(), nullptr);
    numeric_.reset(numeric);
    umfpack_di_free_symbolic(&symbolic);
    if (status == UMFPACK_WARNING_singular_matrix)
      throw NotDefinite("a sparse factorisation found the matrix singular.");
    if (status != UMFPACK_OK)
      throw RunError(too_large);
  }

  void solve(double *x, bool transposed) const override {
    std::copy_n(x, b_.size(), b_.begin());
    if (numeric_)
      umfpack_di_wsolve(transposed ? UMFPACK_At : UMFPACK_A, nullptr, nullptr, nullptr, x,
                        b_.data(), numeric_.get(), control_.data(), nullptr, integer_work_.data(),
                        work_.data());
  }

private:
  std::array<double, UMFPACK_CONTROL> control_{};
  std::unique_ptr<void, void (*)(void *)> numeric_{
      nullptr, [](void *numeric) { umfpack_di_free_numeric(&numeric); }};
  mutable std::vector<double> b_;
  mutable std::vector<double> work_;
  mutable std::vector<int> integer_work_;
};

} // namespace

void Factorization::solve_all(std::span<double *const> sides, bool transposed) const {
  for (double *x : sides)
    solve(x, transposed);
}

Matrix Factorization::solve_columns(Matrix b) const {
  std::vector<double *> sides(b.cols());
  for (int j = 0; j < b.cols(); ++j)
    sides[j] = b.col(j).data();
  solve_all(sides, false);
  return b;
}

struct Cholesky::Factor {
  Factor() { cholmod_start(&common); }
  Factor(const Factor &) = delete;
  Factor &operator=(const Factor &) = delete;
  ~Factor() {
    for (cholmod_dense *&array : dense)
      cholmod_free_dense(&array, &common);
    cholmod_free_factor(&l, &common);
    cholmod_finish(&common);
  }

  void solve(int system, double *x) {
    if (l == nullptr)
      return;
    cholmod_dense b{l->n, 1, l->n, l->n, x, nullptr, CHOLMOD_REAL, CHOLMOD_DOUBLE};
    if (cholmod_solve2(system, l, &b, nullptr, dense.data(), nullptr, &dense[1], &dense[2],
                       &common) == 0)
      throw RunError(too_large);
    std::copy_n(static_cast<const double *>(dense[0]->x), l->n, x);
  }

  cholmod_common common{};
  cholmod_factor *l = nullptr;
  std::array<cholmod_dense *, 3> dense{}; ///< the solution, and two work arrays
  std::vector<FactorColumn> columns;
};

Cholesky::Cholesky(const SparseMatrix &matrix) : factor_(std::make_unique<Factor>()) {
  if (matrix.n_rows() == 0)
    return;
  cholmod_common &common = factor_->common;
  common.print = 0;
  common.final_ll = 1; // L D L^T would accept an indefinite matrix
  cholmod_sparse a{};
  a.nrow = a.ncol = matrix.n_rows();
  a.nzmax = matrix.values.size();
  a.p = const_cast<int *>(matrix.pattern.starts.data());
  a.i = const_cast<int *>(matrix.pattern.entries.data());
  a.x = const_cast<double *>(matrix.values.data());
  a.stype = 1;
  a.itype = CHOLMOD_INT;
  a.xtype = CHOLMOD_REAL;
  a.dtype = CHOLMOD_DOUBLE;
  a.packed = 1;
  factor_->l = cholmod_analyze(&a, &common);
  if (factor_->l != nullptr && 8 * common.lnz > job_memory_bytes())
    throw RunError(too_large);
  if (factor_->l != nullptr)
    cholmod_factorize(&a, factor_->l, &common);
  if (common.status == CHOLMOD_NOT_POSDEF)
    throw NotDefinite("a Cholesky factorisation found the matrix not positive definite.");
  if (common.status < 0)
    throw RunError(too_large);
  cholmod_free_work(&common);
}

Cholesky::~Cholesky() = default;

void Cholesky::solve(double *x, bool) const {
  factor_->solve(CHOLMOD_A, x);
}

void Cholesky::solve_lower(double *x) const {
  factor_->solve(CHOLMOD_P, x);
  factor_->solve(CHOLMOD_L, x);
}

void Cholesky::solve_upper(double *x) const {
  factor_->solve(CHOLMOD_Lt, x);
  factor_->solve(CHOLMOD_Pt, x);
}

void Cholesky::solve_all(std::span<double *const> sides, bool transposed) const {
  if (sides.size() < 3 || factor_->l == nullptr) {
    Factorization::solve_all(sides, transposed);
    return;
  }
  if (factor_->columns.empty())
    factor_->columns = columns_of(*factor_->l);
  const int n = length(factor_->columns);
  const auto *order = static_cast<const int *>(factor_->l->Perm);
  static Vector work; // shared by all factors, so that it stays in the cache
  if (work.size() < 16L * n)
    work.resize(16L * n);

  for (; !sides.empty(); sides = sides.subspan(std::min<std::size_t>(16, sides.size()))) {
    const int count = std::min(16, length(sides));
    const long lanes = count > 8 ? 16 : 8;
    for (int i = 0; i < n; ++i)
      for (int s = 0; s < lanes; ++s)
        work[i * lanes + s] = s < count ? sides[s][order[i]] : 0;
    if (count > 8)
      solve_interleaved<2>(factor_->columns.data(), n, work.data());
    else
      solve_interleaved<1>(factor_->columns.data(), n, work.data());
    for (int i = 0; i < n; ++i)
      for (int s = 0; s < count; ++s)
        sides[s][order[i]] = work[i * lanes + s];
  }
}

std::unique_ptr<Factorization> factorize(const SparseMatrix &matrix, bool symmetric) {
  if (symmetric)
    return std::make_unique<Cholesky>(matrix);
  return std::make_unique<LowerUpper>(matrix);
}

} // namespace tessera
