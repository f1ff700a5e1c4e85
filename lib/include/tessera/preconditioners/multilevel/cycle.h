/// @file
/// A multigrid cycle over any levels.
#pragma once

#include <tessera/preconditioners/multilevel/levels.h>

namespace tessera::multilevel {

template <typename Number>
class Cycle : public Operator {
public:
  explicit Cycle(const Layout &finest) : sizes_{finest.total()} {
    add_vectors(finest.n_owned(), 0);
  }

  /// Gives the coarsest level so far its smoother, and adds a level below it.
  void descend(std::unique_ptr<Level<Number>> level, const DistributedMatrix &prolongation);
  /// Has the coarsest level so far cycled twice, as in a W-cycle. `matrix` is that level's.
  void visit_twice(const DistributedMatrix &matrix) { stages_.back().matrix_below = matrix; }
  /// Gives the coarsest level its solver.
  void finish(std::unique_ptr<Operator> solver) { bottom_ = std::move(solver); }

  const std::vector<GlobalIndex> &sizes() const { return sizes_; }
  void apply(const ConstVectorView &r, VectorView z) const override;

private:
  struct Stage {
    std::unique_ptr<Level<Number>> level;
    Transfer<Number> transfer;
    std::optional<DistributedMatrix> matrix_below; ///< if that level is cycled twice
  };
  struct Vectors {
    Eigen::Index size;
    BasicVector<Number> b;
    BasicVector<Number> x;
    BasicVector<Number> r;
    std::array<Vector, 2> in_double;
  };
  void add_vectors(int size, int room);
  void solve(int depth) const;

  std::vector<GlobalIndex> sizes_;
  std::vector<Stage> stages_;
  std::unique_ptr<Operator> bottom_;
  mutable std::vector<Vectors> vectors_;
};

} // namespace tessera::multilevel
