#include <tessera/preconditioners/multilevel/cycle.h>

namespace tessera::multilevel {

template <typename Number>
void Cycle<Number>::add_vectors(int size, int room) {
  vectors_.push_back({size,
                      BasicVector<Number>(size + room),
                      BasicVector<Number>(size + room),
                      BasicVector<Number>(size),
                      {}});
}

template <typename Number>
void Cycle<Number>::descend(std::unique_ptr<Level<Number>> level,
                            const DistributedMatrix &prolongation, int visits) {
  Vectors &above = vectors_.back();
  above.x.setZero(std::max(above.x.size(), above.size + level->n_ghosts()));
  const Stage &stage =
      stages_.emplace_back(Stage{std::move(level), Transfer<Number>(prolongation), visits});
  add_vectors(stage.transfer.n_coarse(), stage.transfer.n_ghosts());
  sizes_.push_back(prolongation.columns().total());
}

template <typename Number>
void Cycle<Number>::finish(std::unique_ptr<Operator> solver) {
  bottom_ = std::move(solver);
  at_bottom_.fill(Vector(vectors_.back().size));
}

template <typename Number>
void Cycle<Number>::solve(int depth) const {
  auto &[size, b, x, r, first] = vectors_[depth];
  if (depth == length(stages_)) {
    at_bottom_[0] = b.head(size).template cast<double>();
    bottom_->apply(at_bottom_[0], at_bottom_[1]);
    x.head(size) = at_bottom_[1].template cast<Number>();
    return;
  }
  const Stage &stage = stages_[depth];
  Vectors &below = vectors_[depth + 1];
  stage.level->presmooth(b.data(), x.data(), r.data());
  stage.transfer.restrict_to(r.data(), below.b.data());
  solve(depth + 1);
  if (stage.visits > 1 && depth + 1 < length(stages_)) {
    // A second cycle on what the first left of the coarse problem.
    const Level<Number> &coarse = *stages_[depth + 1].level;
    below.first = below.x;
    coarse.subtract_product(below.x.data(), below.b.data(), below.r.data());
    solve(depth + 1);
    below.x += below.first;
  }
  stage.transfer.prolongate_add(below.x.data(), x.data());
  stage.level->postsmooth(b.data(), x.data(), r.data());
}

template <typename Number>
void Cycle<Number>::apply(const ConstVectorView &r, VectorView z) const {
  vectors_[0].b = r.cast<Number>();
  solve(0);
  z = vectors_[0].x.head(z.size()).template cast<double>();
}

template class Cycle<float>;
template class Cycle<double>;

} // namespace tessera::multilevel
