#include <tessera/algebra/global_solvers.h>
#include <tessera/base/errors.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>

namespace tessera {
namespace {

/// Below this size a factorisation on one rank beats both MUMPS and AMG.
constexpr int tiny_system = 500;

/// A matrix in Epetra's form, scaled to a largest diagonal entry of 1 because ML holds absolute
/// thresholds, with vectors to go with it.
class EpetraSolver : public Operator {
public:
  explicit EpetraSolver(const DistributedMatrix &a)
      : comm_(a.rows().comm().get()), map_(a.rows().total(), a.rows().n_owned(), 0, comm_),
        matrix_(Copy, map_, row_lengths(a.local()).data(), true), x_(map_), b_(map_),
        symmetric_(a.is_symmetric()),
        scale_(1 /
               a.rows().comm().max(a.local().n_rows() > 0 ? a.local().diagonal().maxCoeff() : 0)) {
    std::vector<int> columns;
    std::vector<double> values;
    for (int row = 0; row < a.local().n_rows(); ++row) {
      columns.clear();
      values.clear();
      a.local().for_row(row, [&](int column, double value) {
        columns.push_back(a.global_column(column));
        values.push_back(scale_ * value);
      });
      matrix_.InsertGlobalValues(a.rows().begin() + row, length(columns), values.data(),
                                 columns.data());
    }
    matrix_.FillComplete();
  }

  void apply(const ConstVectorView &x, VectorView y) const override {
    std::copy_n(x.data(), x.size(), b_.Values());
    solve();
    y = scale_ * Eigen::Map<const Vector>(x_.Values(), x.size());
  }
  bool is_symmetric() const override { return symmetric_; }

protected:
  /// From b_ to x_.
  virtual void solve() const = 0;

  Epetra_MpiComm comm_;
  Epetra_Map map_;
  Epetra_CrsMatrix matrix_;
  mutable Epetra_Vector x_;
  mutable Epetra_Vector b_;

private:
  static std::vector<int> row_lengths(const SparseMatrix &matrix) {
    std::vector<int> lengths(matrix.n_rows() + 1, 0);
    for (int row = 0; row < matrix.n_rows(); ++row)
      lengths[row] = length(matrix.pattern[row]);
    return lengths;
  }

  bool symmetric_;
  double scale_;
};

class Mumps : public EpetraSolver {
public:
  explicit Mumps(const DistributedMatrix &a)
      : EpetraSolver(a), problem_(&matrix_, &x_, &b_),
        solver_(Amesos().Create("Amesos_Mumps", problem_)) {
    const bool failed =
        !solver_ || solver_->SymbolicFactorization() != 0 || solver_->NumericFactorization() != 0;
    if (a.rows().comm().any(failed))
      throw RunError("MUMPS could not factorise the matrix. Use an iterative solver, or one rank.");
  }

private:
  void solve() const override { solver_->Solve(); }

  Epetra_LinearProblem problem_;
  std::unique_ptr<Amesos_BaseSolver> solver_;
};

class MultigridML : public EpetraSolver {
public:
  explicit MultigridML(const DistributedMatrix &a) : EpetraSolver(a) {
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.elliptic = a.is_symmetric();
    options.higher_order_elements = true;
    options.aggregation_threshold = 0.05;
    options.smoother_type = "symmetric Gauss-Seidel";
    options.smoother_sweeps = 1;
    amg_.initialize(matrix_, options);
  }

private:
  void solve() const override { amg_.trilinos_operator().ApplyInverse(b_, x_); }

  dealii::TrilinosWrappers::PreconditionAMG amg_;
};

template <typename Solver>
std::unique_ptr<Operator> make_epetra_solver(const DistributedMatrix &matrix, bool singular) {
  if (matrix.rows().total() < tiny_system)
    return gathered_solver(matrix, singular);
  return singular ? std::make_unique<Solver>(matrix.pinned()) : std::make_unique<Solver>(matrix);
}

} // namespace

std::unique_ptr<Operator> direct_solver(const DistributedMatrix &matrix, bool singular) {
  if (matrix.rows().comm().size() == 1)
    return gathered_solver(matrix, singular);
  return make_epetra_solver<Mumps>(matrix, singular);
}

std::unique_ptr<Operator> trilinos_amg(const DistributedMatrix &matrix, bool singular) {
  return make_epetra_solver<MultigridML>(matrix, singular);
}

} // namespace tessera
