#include <tessera/algebra/factorization.h>
#include <tessera/algebra/global_solvers.h>

namespace tessera {
namespace {

class GatheredSolver : public Operator {
public:
  GatheredSolver(const DistributedMatrix &matrix, bool singular)
      : comm_(matrix.rows().comm()), symmetric_(matrix.is_symmetric()),
        counts_(comm_.all_gather(std::vector{matrix.rows().n_owned()})),
        starts_(comm_.all_gather(std::vector{matrix.rows().begin()})),
        whole_(comm_.is_root() ? matrix.rows().total() : 0) {
    const int n = matrix.rows().total();
    const bool alone = comm_.size() == 1;
    const std::vector<Triplet> entries =
        comm_.gather(alone ? std::vector<Triplet>() : matrix.triplets());
    comm_.together([&] {
      if (alone && !singular)
        factors_ = factorize(matrix.local(), symmetric_);
      else if (comm_.is_root()) {
        SparseMatrix all = alone ? matrix.local() : SparseMatrix(n, n, entries);
        if (singular)
          all.pin_first_unknown();
        factors_ = factorize(all, symmetric_);
      }
    });
  }

  void apply(const ConstVectorView &x, VectorView y) const override { solve(x, y, false); }
  void apply_transposed(const ConstVectorView &x, VectorView y) const override {
    solve(x, y, true);
  }
  bool is_symmetric() const override { return symmetric_; }

private:
  void solve(const ConstVectorView &x, VectorView y, bool transposed) const {
    MPI_Gatherv(x.data(), length(x), MPI_DOUBLE, whole_.data(), counts_.data(), starts_.data(),
                MPI_DOUBLE, 0, comm_.get());
    if (factors_)
      factors_->solve(whole_.data(), transposed);
    MPI_Scatterv(whole_.data(), counts_.data(), starts_.data(), MPI_DOUBLE, y.data(), length(y),
                 MPI_DOUBLE, 0, comm_.get());
  }

  Communicator comm_;
  bool symmetric_;
  std::vector<int> counts_;
  std::vector<int> starts_;
  std::unique_ptr<Factorization> factors_;
  mutable Vector whole_;
};

} // namespace

std::unique_ptr<Operator> gathered_solver(const DistributedMatrix &matrix, bool singular) {
  return std::make_unique<GatheredSolver>(matrix, singular);
}

} // namespace tessera
