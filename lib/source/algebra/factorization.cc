#include <tessera/algebra/factorization.h>
#include <tessera/algebra/supernodal_solve.h>
#include <tessera/base/errors.h>
#include <tessera/base/runtime.h>

#include <cholmod.h>
#include <umfpack.h>

namespace tessera {
namespace {

constexpr const char *too_large = "a sparse factorisation needs more memory than there is. Use "
                                  "more subdomains, or an iterative solver.";

std::vector<Supernode> supernodes_of(const cholmod_factor &l) {
  const auto at = [](void *array, std::size_t i) { return static_cast<const int *>(array) + i; };
  const auto *values = static_cast<const double *>(l.x);
  std::vector<Supernode> nodes(l.is_super != 0 ? l.nsuper : l.n);
  for (std::size_t s = 0; s < nodes.size(); ++s)
    if (l.is_super != 0)
      nodes[s] = {at(l.s, *at(l.pi, s)), values + *at(l.px, s), *at(l.pi, s + 1) - *at(l.pi, s),
                  *at(l.super, s + 1) - *at(l.super, s)};
    else
      nodes[s] = {at(l.i, *at(l.p, s)), values + *at(l.p, s), *at(l.nz, s), 1};
  return nodes;
}

/// Room for `size` numbers. All factors share it, so that it stays in the cache.
double *workspace(Eigen::Index size) {
  static Vector work;
  if (work.size() < size)
    work.resize(size);
  return work.data();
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
    cholmod_free_factor(&l, &common);
    cholmod_finish(&common);
  }

  cholmod_common common{};
  cholmod_factor *l = nullptr;
  std::vector<Supernode> supernodes;
  std::span<const int> order; ///< row i of L is row order[i] of the matrix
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
  factor_->supernodes = supernodes_of(*factor_->l);
  factor_->order = {static_cast<const int *>(factor_->l->Perm), factor_->l->n};
}

Cholesky::~Cholesky() = default;

void Cholesky::solve(double *x, bool) const {
  solve_lower(x);
  solve_upper(x);
}

void Cholesky::solve_lower(double *x) const {
  const int n = length(factor_->order);
  double *work = workspace(n);
  for (int i = 0; i < n; ++i)
    work[i] = x[factor_->order[i]];
  std::copy_n(work, n, x);
  tessera::solve_lower(factor_->supernodes, x, work);
}

void Cholesky::solve_upper(double *x) const {
  const int n = length(factor_->order);
  double *work = workspace(n);
  tessera::solve_upper(factor_->supernodes, x, work);
  std::copy_n(x, n, work);
  for (int i = 0; i < n; ++i)
    x[factor_->order[i]] = work[i];
}

void Cholesky::solve_all(std::span<double *const> sides, bool transposed) const {
  if (sides.size() < 3) {
    Factorization::solve_all(sides, transposed);
    return;
  }
  const std::span<const int> order = factor_->order;
  const int n = length(order);
  double *work = workspace(16L * n);
  for (; !sides.empty(); sides = sides.subspan(std::min<std::size_t>(16, sides.size()))) {
    const int count = std::min(16, length(sides));
    const long lanes = count > 8 ? 16 : 8;
    for (int i = 0; i < n; ++i)
      for (int s = 0; s < lanes; ++s)
        work[i * lanes + s] = s < count ? sides[s][order[i]] : 0;
    solve_interleaved(factor_->supernodes, static_cast<int>(lanes), work);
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
