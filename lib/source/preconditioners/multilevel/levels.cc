#include <tessera/algebra/lanczos.h>
#include <tessera/base/errors.h>
#include <tessera/preconditioners/multilevel/levels.h>

namespace tessera::multilevel {

// The sweeps converge if (1 + 2 excess) D exceeds the couplings between ranks.

template <typename Number>
GaussSeidelLevel<Number>::GaussSeidelLevel(const Communicator &comm, const BlockMatrix &cell_blocks,
                                           int reach, Halo halo)
    : halo_(std::move(halo)) {
  // D does by itself if each term of the form couples two cells.
  const Graph &pattern = cell_blocks.pattern;
  Vector excess = Vector::Zero(reach > 1 ? pattern.n_rows() : 0);
  for (int row = 0; row < excess.size(); ++row)
    for (const int column : pattern[row])
      if (column >= pattern.n_rows())
        excess[row] = 0.5;
  comm.together(
      [&] { sweeps_.emplace(cell_blocks.n, pattern, cell_blocks.values.data(), excess); });
}

template <typename Number>
GaussSeidelLevel<Number>::GaussSeidelLevel(const DistributedMatrix &matrix) : halo_(matrix.halo()) {
  const SparseMatrix &a = matrix.local();
  Vector excess(halo_.n_ghosts() > 0 ? a.n_rows() : 0);
  for (int row = 0; row < excess.size(); ++row) {
    double diagonal = 0;
    double remote = 0;
    a.for_row(row, [&](int column, double value) {
      diagonal += column == row ? value : 0;
      remote += column >= a.n_rows() ? std::abs(value) : 0;
    });
    excess[row] = std::max(0.0, (remote / diagonal - 0.9) / 2);
  }
  matrix.rows().comm().together([&] { sweeps_.emplace(1, a.pattern, a.values.data(), excess); });
}

template <typename Number>
void GaussSeidelLevel<Number>::presmooth(const Number *b, Number *x, Number *r) const {
  sweeps_->forward_from_zero(b, x);
  halo_.update(x, x + halo_.n_owned());
  sweeps_->residual_after_forward(x, r);
}

template <typename Number>
void GaussSeidelLevel<Number>::postsmooth(const Number *b, Number *x, Number *) const {
  halo_.update(x, x + halo_.n_owned());
  sweeps_->backward(b, x);
}

template <typename Number>
ChebyshevLevel<Number>::ChebyshevLevel(const Layout &layout, Parts parts, Polynomial polynomial,
                                       std::optional<double> largest)
    : parts_(std::move(parts)), polynomial_(polynomial), size_(layout.n_owned()),
      largest_(largest ? *largest : estimate_largest(layout)),
      direction_(polynomial.degree > 1 ? size_ : 0) {}

template <typename Number>
double ChebyshevLevel<Number>::estimate_largest(const Layout &layout) const {
  std::array<BasicVector<Number>, 2> work{BasicVector<Number>(size_), BasicVector<Number>(size_)};
  const FunctionOperator matrix([&](const ConstVectorView &x, VectorView y) {
    work[0] = x.cast<Number>();
    parts_.multiply(work[0].data(), work[1].data());
    y = work[1].template cast<double>();
  });
  const FunctionOperator inverse_diagonal([&](const ConstVectorView &x, VectorView y) {
    work[0] = x.cast<Number>();
    parts_.divide(work[0].data());
    y = work[0].template cast<double>();
  });
  // Lanczos approaches the largest eigenvalue from below.
  return 1.1 * extreme_eigenvalues(layout.comm(), matrix, inverse_diagonal, random_vector(layout),
                                   {.max_steps = 10})
                   .largest;
}

template <typename Number>
void ChebyshevLevel<Number>::smooth(const Number *b_data, Number *x_data, Number *r_data,
                                    bool from_zero) const {
  const Eigen::Map<const BasicVector<Number>> b(b_data, size_);
  Eigen::Map<BasicVector<Number>> x(x_data, size_);
  Eigen::Map<BasicVector<Number>> r(r_data, size_);
  const double centre = largest_ * (1 + 1 / polynomial_.ratio) / 2;
  const double radius = largest_ - centre;
  double rho = radius / centre;
  for (int step = 0; step < polynomial_.degree; ++step) {
    const bool is_zero = from_zero && step == 0;
    if (is_zero)
      r = b;
    else {
      parts_.multiply(x_data, r_data);
      r = b - r;
    }
    parts_.divide(r_data);

    const double previous = step == 0 ? 0 : std::exchange(rho, 1 / (2 * centre / radius - rho));
    const auto factor = static_cast<Number>(step == 0 ? 1 / centre : 2 * rho / radius);
    if (step > 0)
      x += direction_ = static_cast<Number>(rho * previous) * direction_ + factor * r;
    else if (is_zero)
      x = factor * r;
    else
      x += factor * r;
    if (step == 0 && polynomial_.degree > 1)
      direction_ = factor * r;
  }
}

template <typename Number>
void ChebyshevLevel<Number>::presmooth(const Number *b, Number *x, Number *r) const {
  smooth(b, x, r, true);
  parts_.multiply(x, r);
  std::transform(b, b + size_, r, r, std::minus<>());
}

template <typename Number>
Transfer<Number>::Transfer(const DistributedMatrix &prolongation) : halo_(prolongation.halo()) {
  const SparseMatrix &p = prolongation.local();
  bool copies =
      std::all_of(p.values.begin(), p.values.end(), [](double value) { return value == 1; });
  for (int row = 0; copies && row < p.n_rows(); ++row)
    copies = p.pattern[row].size() < 2;
  if (copies) {
    copies_.resize(p.n_rows());
    for (int row = 0; row < p.n_rows(); ++row)
      copies_[row] = p.pattern[row].empty() ? p.n_columns : p.pattern[row][0];
  } else {
    pattern_ = p.pattern;
    weights_.assign(p.values.begin(), p.values.end());
  }
}

template <typename Number>
void Transfer<Number>::restrict_to(const Number *fine, Number *coarse) const {
  std::fill_n(coarse, n_coarse() + n_ghosts(), 0);
  for (std::size_t row = 0; row < copies_.size(); ++row)
    coarse[copies_[row]] += fine[row];
  for (int row = 0, k = 0; row < pattern_.n_rows(); ++row)
    for (const Number value = fine[row]; k < pattern_.starts[row + 1]; ++k)
      coarse[pattern_.entries[k]] += weights_[k] * value;
  halo_.add_back(coarse + n_coarse(), coarse);
}

template <typename Number>
void Transfer<Number>::prolongate_add(Number *coarse, Number *fine) const {
  halo_.update(coarse, coarse + n_coarse());
  coarse[n_coarse() + halo_.n_ghosts()] = 0;
  for (std::size_t row = 0; row < copies_.size(); ++row)
    fine[row] += coarse[copies_[row]];
  for (int row = 0, k = 0; row < pattern_.n_rows(); ++row) {
    Number sum = 0;
    for (; k < pattern_.starts[row + 1]; ++k)
      sum += weights_[k] * coarse[pattern_.entries[k]];
    fine[row] += sum;
  }
}

template class GaussSeidelLevel<float>;
template class GaussSeidelLevel<double>;
template class ChebyshevLevel<float>;
template class ChebyshevLevel<double>;
template class Transfer<float>;
template class Transfer<double>;

} // namespace tessera::multilevel
