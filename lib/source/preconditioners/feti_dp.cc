#include <tessera/preconditioners/feti_dp.h>

namespace tessera {
namespace {

std::vector<int> dual_copies(const DualPrimal &core) {
  std::vector<int> copies;
  for (const SchurComplement::Part &part : core.schur().parts())
    for (int k = part.torn_start + part.n_own; k < part.torn_start + part.size(); ++k)
      if (!core.classes().is_corner[k])
        copies.push_back(k);
  return copies;
}

std::vector<GlobalIndex> originals_of(const SchurComplement &schur, std::vector<int> copies) {
  for (int &entry : copies)
    entry = schur.numbers()[entry];
  return copies;
}

} // namespace

FetiDp::FetiDp(const DualPrimal &core)
    : core_(core), copies_(dual_copies(core)),
      layout_(core.schur().layout().comm(), length(copies_)),
      originals_(core.schur().layout(), originals_of(core.schur(), copies_)),
      load_(core.schur().torn_load()), rhs_(copies_.size()),
      preconditioner_([this](const ConstVectorView &r, VectorView z) { precondition(r, z); }),
      interface_(core.schur().layout().n_owned()) {
  torn_.fill(Vector(load_.size()));
  int multiplier = 0;
  for (const SchurComplement::Part &part : core.schur().parts()) {
    std::map<GlobalIndex, std::vector<int>> under_average;
    for (; multiplier < length(copies_) && copies_[multiplier] < part.torn_start + part.size();
         ++multiplier)
      if (const GlobalIndex primal = core.classes().primal[copies_[multiplier]]; primal >= 0)
        under_average[primal].push_back(multiplier);
    for (const auto &[primal, multipliers] : under_average) {
      averaged_.entries.insert(averaged_.entries.end(), multipliers.begin(), multipliers.end());
      averaged_.end_row();
    }
  }
  core_.solve(load_, torn_[0]);
  jump(torn_[0], rhs_);
}

void FetiDp::remove_averages(VectorView lambda) const {
  for (int row = 0; row < averaged_.n_rows(); ++row) {
    double sum = 0;
    for (const int i : averaged_[row])
      sum += lambda[i];
    for (const int i : averaged_[row])
      lambda[i] -= sum / length(averaged_[row]);
  }
}

void FetiDp::jump(const Vector &w, VectorView result) const {
  for (const SchurComplement::Part &part : core_.schur().parts())
    interface_.segment(part.own_start, part.n_own) = w.segment(part.torn_start, part.n_own);
  originals_.gather(interface_, result);
  for (int i = 0; i < length(copies_); ++i)
    result[i] -= w[copies_[i]];
}

void FetiDp::spread(const ConstVectorView &lambda, Vector &f) const {
  interface_.setZero();
  originals_.scatter_add(lambda, interface_);
  f.setZero();
  for (const SchurComplement::Part &part : core_.schur().parts())
    f.segment(part.torn_start, part.n_own) = interface_.segment(part.own_start, part.n_own);
  for (int i = 0; i < length(copies_); ++i)
    f[copies_[i]] = -lambda[i];
}

void FetiDp::apply(const ConstVectorView &lambda, VectorView y) const {
  spread(lambda, torn_[0]);
  core_.solve(torn_[0], torn_[1]);
  jump(torn_[1], y);
}

void FetiDp::precondition(const ConstVectorView &r, VectorView z) const {
  const SchurComplement &schur = core_.schur();
  auto &[w, forces, work] = torn_;
  // Any function with the jump r, less its average, is B_D^T r.
  w.setZero();
  for (int i = 0; i < length(copies_); ++i)
    w[copies_[i]] = -r[i];
  core_.average(w, interface_);
  schur.tearing().gather(interface_, work);
  w -= work;

  schur.apply_torn(w, forces);
  interface_.setZero();
  schur.tearing().scatter_add(forces, interface_);
  core_.distribute(interface_, work);
  for (int i = 0; i < length(copies_); ++i)
    z[i] = work[copies_[i]] - forces[copies_[i]];
}

Vector FetiDp::interface_solution(const Vector &lambda) const {
  spread(lambda, torn_[0]);
  torn_[0] = load_ - torn_[0];
  core_.solve(torn_[0], torn_[1]);
  Vector u(interface_.size());
  core_.average(torn_[1], u);
  return u;
}

} // namespace tessera
