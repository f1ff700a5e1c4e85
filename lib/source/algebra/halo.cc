#include <tessera/algebra/halo.h>
#include <tessera/base/graph.h>

#include <deal.II/base/partitioner.h>

#include <tuple>

namespace tessera {

struct Halo::Plan {
  template <typename Number>
  dealii::ArrayView<Number> buffer() {
    auto &numbers = std::get<std::vector<Number>>(buffers);
    numbers.resize(partitioner.n_import_indices());
    return {numbers.data(), numbers.size()};
  }

  dealii::Utilities::MPI::Partitioner partitioner;
  std::tuple<std::vector<float>, std::vector<double>> buffers;
  std::vector<MPI_Request> requests;
};

Halo::Halo(const Layout &layout, const std::vector<GlobalIndex> &ghosts, int block)
    : n_owned_(layout.n_owned() * block), n_ghosts_(length(ghosts) * block) {
  if (!layout.comm().any(!ghosts.empty()))
    return;
  const auto index = [&](GlobalIndex i) { return static_cast<unsigned>(i) * block; };
  dealii::IndexSet owned(index(layout.total()));
  dealii::IndexSet others(index(layout.total()));
  owned.add_range(index(layout.begin()), index(layout.end()));
  for (const GlobalIndex ghost : ghosts)
    others.add_range(index(ghost), index(ghost + 1));
  plan_ = std::make_shared<Plan>(Plan{{owned, others, layout.comm().get()}, {}, {}});
}

template <typename Number>
void Halo::update(const Number *owned, Number *ghosts) const {
  if (!plan_)
    return;
  const dealii::ArrayView<Number> target(ghosts, n_ghosts_);
  plan_->partitioner.export_to_ghosted_array_start<Number>(
      0, dealii::ArrayView<const Number>(owned, n_owned_), plan_->buffer<Number>(), target,
      plan_->requests);
  plan_->partitioner.export_to_ghosted_array_finish(target, plan_->requests);
}

template <typename Number>
void Halo::add_back(Number *ghosts, Number *owned) const {
  if (!plan_)
    return;
  const auto add = dealii::VectorOperation::add;
  const dealii::ArrayView<Number> source(ghosts, n_ghosts_);
  plan_->partitioner.import_from_ghosted_array_start(add, 0, source, plan_->buffer<Number>(),
                                                     plan_->requests);
  plan_->partitioner.import_from_ghosted_array_finish<Number>(
      add, dealii::ArrayView<const Number>(plan_->buffer<Number>()),
      dealii::ArrayView<Number>(owned, n_owned_), source, plan_->requests);
}

template void Halo::update(const float *, float *) const;
template void Halo::update(const double *, double *) const;
template void Halo::add_back(float *, float *) const;
template void Halo::add_back(double *, double *) const;

Vector Halo::extend(const ConstVectorView &owned) const {
  Vector result(n_owned_ + n_ghosts_);
  result.head(n_owned_) = owned;
  update(owned.data(), result.data() + n_owned_);
  return result;
}

const double *Halo::extend(const ConstVectorView &owned, Vector &buffer) const {
  if (n_ghosts_ > 0) {
    buffer.resize(n_owned_ + n_ghosts_);
    buffer.head(n_owned_) = owned;
  }
  update(owned.data(), n_ghosts_ > 0 ? buffer.data() + n_owned_ : nullptr);
  return n_ghosts_ > 0 ? buffer.data() : owned.data();
}

std::vector<GlobalIndex> localize(const Layout &layout, std::vector<int> &indices) {
  std::vector<GlobalIndex> ghosts;
  if (layout.n_owned() == layout.total())
    return ghosts;
  const GlobalIndex begin = layout.begin();
  const GlobalIndex end = layout.end();
  for (const int index : indices)
    if (index >= 0 && (index < begin || index >= end))
      ghosts.push_back(index);
  sort_unique(ghosts);
  for (int &index : indices)
    if (index >= 0)
      index =
          index >= begin && index < end ? index - begin : end - begin + position_in(ghosts, index);
  return ghosts;
}

void globalize(const Layout &layout, const std::vector<GlobalIndex> &ghosts,
               std::vector<int> &indices) {
  const int n_owned = layout.n_owned();
  if (n_owned < layout.total())
    for (int &index : indices)
      index = index < n_owned ? layout.begin() + index : ghosts[index - n_owned];
}

Restriction::Restriction(const Layout &layout, std::vector<GlobalIndex> indices)
    : indices_(std::move(indices)), halo_(layout, localize(layout, indices_)),
      ghosts_(halo_.n_ghosts()) {}

void Restriction::gather(const ConstVectorView &x, VectorView picked) const {
  halo_.update(x.data(), ghosts_.data());
  const int n_owned = halo_.n_owned();
  for (int i = 0; i < size(); ++i)
    picked[i] = indices_[i] < n_owned ? x[indices_[i]] : ghosts_[indices_[i] - n_owned];
}

Vector Restriction::gather(const ConstVectorView &x) const {
  Vector picked(size());
  gather(x, picked);
  return picked;
}

void Restriction::scatter_add(const ConstVectorView &picked, VectorView y) const {
  ghosts_.setZero();
  const int n_owned = halo_.n_owned();
  for (int i = 0; i < size(); ++i)
    (indices_[i] < n_owned ? y[indices_[i]] : ghosts_[indices_[i] - n_owned]) += picked[i];
  halo_.add_back(ghosts_.data(), y.data());
}

Vector Restriction::scatter(const ConstVectorView &picked) const {
  Vector y = Vector::Zero(halo_.n_owned());
  scatter_add(picked, y);
  return y;
}

} // namespace tessera
