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
  /// @param visits how often the cycle corrects from below: 1 for a V-cycle, 2 for a W-cycle
  void descend(std::unique_ptr<Level<Number>> level, const DistributedMatrix &prolongation,
               int visits = 1);
  /// Gives the coarsest level its solver.
  void finish(std::unique_ptr<Operator> solver);

  const std::vector<GlobalIndex> &sizes() const { return sizes_; }
  void apply(const ConstVectorView &r, VectorView z) const override;

private:
  struct Stage {
    std::unique_ptr<Level<Number>> level;
    Transfer<Number> transfer;
    int visits;
  };
  struct Vectors {
    Eigen::Index size;
    BasicVector<Number> b;
    BasicVector<Number> x;
    BasicVector<Number> r;
    BasicVector<Number> first; ///< the result of the first of two visits
  };
  void add_vectors(int size, int room);
  void solve(int depth) const;

  std::vector<GlobalIndex> sizes_;
  std::vector<Stage> stages_;
  std::unique_ptr<Operator> bottom_;
  mutable std::vector<Vectors> vectors_;
  mutable std::array<Vector, 2> at_bottom_;
};

} // namespace tessera::multilevel
