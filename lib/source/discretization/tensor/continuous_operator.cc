#include <tessera/discretization/tensor/continuous_operator.h>

namespace tessera::tensor {

template <typename Number>
ContinuousOperator<Number>::ContinuousOperator(const ContinuousSpace &space,
                                               std::shared_ptr<const CellLaplacian<Number>> cells)
    : cells_(std::move(cells)), n_cells_(cells_->metric().n_cells()),
      n_owned_(space.layout().n_owned()), constraints_(space.constraints()),
      halo_(space.layout(), space.ghosts()), first_hanging_(space.first_hanging()) {
  constexpr std::size_t width = simd::width<Number>;
  const std::size_t size = space.element().size();
  const std::vector<int> &nodes = space.nodes();
  indices_.reserve(nodes.size() + width * size);
  for (std::size_t first = 0; first < nodes.size(); first += width * size)
    for (std::size_t i = first; i < first + size; ++i)
      for (std::size_t k = i; k < i + width * size; k += size)
        indices_.push_back(k < nodes.size() ? nodes[k] : space.on_dirichlet());
  extended_.fill(BasicVector<Number>::Zero(space.on_dirichlet() + 1));
  batch_.fill(BasicVector<Number>(size * width));
}

template <typename Number>
void ContinuousOperator<Number>::compress(Number *y, bool squared_weights) const {
  Number *sums = extended_[1].data();
  for (int k = 0; k < constraints_.n_rows(); ++k)
    constraints_.for_row(k, [&](int master, double weight) {
      sums[master] += static_cast<Number>(squared_weights ? weight * weight : weight) *
                      sums[first_hanging_ + k];
    });
  halo_.add_back(sums + n_owned_, sums);
  std::copy_n(sums, n_owned_, y);
}

template <typename Number>
void ContinuousOperator<Number>::apply(const Number *x, Number *y) const {
  Number *in = extended_[0].data();
  Number *out = extended_[1].data();
  std::copy_n(x, n_owned_, in);
  halo_.update(x, in + n_owned_);
  for (int k = 0; k < constraints_.n_rows(); ++k) {
    Number &value = in[first_hanging_ + k] = 0;
    constraints_.for_row(
        k, [&](int master, double weight) { value += static_cast<Number>(weight) * in[master]; });
  }
  extended_[1].setZero();

  const int n_entries = length(batch_[0]);
  Number *values = batch_[0].data();
  Number *result = batch_[1].data();
  const int *indices = indices_.data();
  for (int first = 0; first < n_cells_; first += simd::width<Number>, indices += n_entries) {
    for (int k = 0; k < n_entries; ++k)
      values[k] = in[indices[k]];
    cells_->apply(first, values, result);
    for (int k = 0; k < n_entries; ++k)
      out[indices[k]] += result[k];
  }
  compress(y, false);
}

template <typename Number>
BasicVector<Number> ContinuousOperator<Number>::diagonal() const {
  constexpr int width = simd::width<Number>;
  extended_[1].setZero();
  for (int cell = 0; cell < n_cells_; ++cell) {
    const Vector &entries = cells_->diagonal(cell);
    const int *indices = indices_.data() + batch_[0].size() * (cell / width) + cell % width;
    for (Eigen::Index i = 0; i < entries.size(); ++i)
      extended_[1][indices[i * width]] += static_cast<Number>(entries[i]);
  }
  BasicVector<Number> result(n_owned_);
  compress(result.data(), true);
  return result;
}

template class ContinuousOperator<float>;
template class ContinuousOperator<double>;

} // namespace tessera::tensor
