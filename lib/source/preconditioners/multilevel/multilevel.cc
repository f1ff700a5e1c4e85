#include <tessera/algebra/global_solvers.h>
#include <tessera/discretization/tensor/continuous_operator.h>
#include <tessera/discretization/tensor/fast_diagonalization.h>
#include <tessera/preconditioners/multilevel.h>
#include <tessera/preconditioners/multilevel/aggregation.h>
#include <tessera/preconditioners/multilevel/cycle.h>
#include <tessera/preconditioners/multilevel/junctions.h>
#include <tessera/preconditioners/multilevel/line_solves.h>

namespace tessera {
namespace {

using namespace multilevel;

/// A level this small is factorised.
constexpr int coarsest_size = 1500;

/// Rounding of relative size eps leaves an error of energy eps^2 times the condition number. So
/// single precision serves while that number is well below 1e14, and the entries are in its range.
bool single_precision_suffices(const Discretization &method) {
  const Mesh &mesh = method.mesh();
  double least_rho = std::numeric_limits<double>::max();
  double stiffest = 0;
  // A wrong choice costs iterations only.
  mesh.comm().together([&] {
    for (const DGForm::FaceSample &face : method.form().sample_faces()) {
      least_rho = std::min(least_rho, face.rho);
      stiffest =
          std::max(stiffest, std::max(1.0, face.penalty) * face.rho / (face.width * face.width));
    }
  });
  least_rho = mesh.comm().min(least_rho);
  const double extent = mesh.domain().bounds().size().norm();
  const double condition =
      mesh.comm().max(stiffest) * power(method.element().degree(), 2) * extent * extent / least_rho;
  const double load = mesh.comm().norm(method.load());
  const auto moderate = [](double value) { return value > 1e-9 && value < 1e9; };
  return condition < 1e10 && moderate(least_rho * std::pow(extent, mesh.dim() - 2)) &&
         moderate(load);
}

/// A cycle between two local solves, each on the residual that the step before leaves.
class EnclosedCycle : public Operator {
public:
  EnclosedCycle(const Discretization &method, std::unique_ptr<Operator> local,
                std::unique_ptr<Operator> cycle)
      : matrix_(method.matrix()), local_(std::move(local)), cycle_(std::move(cycle)),
        residual_(method.layout().n_owned()), correction_(method.layout().n_owned()) {}

  void apply(const ConstVectorView &r, VectorView z) const override {
    local_->apply(r, z);
    for (const Operator *step : {cycle_.get(), local_.get()}) {
      matrix_.apply(z, residual_);
      residual_ = r - residual_;
      step->apply(residual_, correction_);
      z += correction_;
    }
  }

private:
  const Operator &matrix_;
  std::unique_ptr<Operator> local_;
  std::unique_ptr<Operator> cycle_;
  mutable Vector residual_;
  mutable Vector correction_;
};

struct AlgebraicOptions {
  double strength;  ///< see smoothed_aggregation()
  bool first_twice; ///< whether to visit the degree-1 level twice
};

template <typename Number>
class CycleBuilder {
public:
  CycleBuilder(const Discretization &method, AlgebraicOptions options)
      : method_(method), mesh_(method.mesh()), options_(options),
        cycle_(std::make_unique<Cycle<Number>>(method.layout())) {}

  std::unique_ptr<Cycle<Number>> build() && {
    const Element &element = method_.element();
    const bool nodal = element.basis() != Basis::face_centres;
    std::optional<ContinuousSpace> space;
    space.emplace(mesh_, method_.problem(),
                  nodal ? element : Element(mesh_.shape(), 1, Basis::equispaced));
    cycle_->descend(cell_block_level(),
                    space->embedding(element, nodal ? Vector() : method_.unit()));

    while (space->element().degree() > 1) {
      const int degree = space->element().degree();
      ContinuousSpace lower(mesh_, method_.problem(),
                            Element(mesh_.shape(), degree / 2, element.basis()));
      const DistributedMatrix interpolation = space->interpolation_from(lower);
      if (mesh_.shape().simplex)
        cycle_->descend(std::make_unique<GaussSeidelLevel<Number>>(stiffness(*space)),
                        interpolation);
      else
        cycle_->descend(matrix_free_level(*space), interpolation);
      space.emplace(std::move(lower));
    }
    add_algebraic_levels(stiffness(*space));
    return std::move(cycle_);
  }

private:
  using Cells = tensor::CellLaplacian<Number>;

  DistributedMatrix stiffness(const ContinuousSpace &space) const {
    // A rough coefficient must be sampled as on the finest level.
    const bool smooth =
        mesh_.shape().simplex ? method_.problem().is_cellwise_constant() : cartesian_;
    const int degree = space.element().degree();
    return space.stiffness(!smooth                 ? method_.element().degree() + 1
                           : mesh_.shape().simplex ? degree
                                                   : degree + 1);
  }

  std::unique_ptr<Level<Number>> cell_block_level() {
    const TensorOperator *matrix = method_.tensor_operator();
    if (matrix == nullptr) {
      cartesian_ = !mesh_.shape().simplex &&
                   tensor::is_cartesian(mesh_, method_.problem(), method_.element());
      return std::make_unique<GaussSeidelLevel<Number>>(mesh_.comm(), method_.blocks(),
                                                        method_.reach(), method_.halo());
    }

    std::shared_ptr<const tensor::PenaltyOperator<Number>> product;
    if constexpr (std::is_same_v<Number, float>)
      product = std::make_shared<tensor::PenaltyOperator<float>>(matrix->in_single());
    else
      product = {std::shared_ptr<void>(), &matrix->in_double()};
    finest_cells_ = {product, &product->cells()};
    cartesian_ = finest_cells_->is_cartesian();
    const auto blocks = std::make_shared<tensor::FastDiagonalization<Number>>(*matrix);
    // With exact blocks, A is at most twice its block diagonal.
    const bool exact = cartesian_ && mesh_.comm().all(matrix->faces().links.hanging.empty());
    return std::make_unique<ChebyshevLevel<Number>>(
        method_.layout(),
        typename ChebyshevLevel<Number>::Parts{
            [product](const Number *x, Number *y) { product->apply(x, y); },
            [blocks](Number *x) { blocks->solve(x); }},
        typename ChebyshevLevel<Number>::Polynomial{.degree = 1, .ratio = 3},
        exact ? std::optional(2.0) : std::nullopt);
  }

  std::unique_ptr<Level<Number>> matrix_free_level(const ContinuousSpace &space) {
    std::shared_ptr<const Cells> cells = std::exchange(finest_cells_, nullptr);
    mesh_.comm().together([&] {
      if (!cells)
        cells = std::make_shared<Cells>(mesh_, method_.problem(), space.element(), cartesian_);
    });
    const auto product = std::make_shared<tensor::ContinuousOperator<Number>>(space, cells);
    return std::make_unique<ChebyshevLevel<Number>>(
        space.layout(),
        typename ChebyshevLevel<Number>::Parts{
            [product](const Number *x, Number *y) { product->apply(x, y); },
            [inverse = BasicVector<Number>(product->diagonal().cwiseInverse())](Number *x) {
              Eigen::Map<BasicVector<Number>>(x, inverse.size()).array() *= inverse.array();
            }},
        typename ChebyshevLevel<Number>::Polynomial{.degree = 2, .ratio = 8}, std::nullopt);
  }

  void add_algebraic_levels(DistributedMatrix matrix) {
    for (double reduction = 0; matrix.rows().total() > coarsest_size;) {
      const DistributedMatrix prolongation = smoothed_aggregation(matrix, options_.strength);
      const double before =
          std::exchange(reduction, 1.0 * matrix.rows().total() / prolongation.columns().total());
      if (reduction < 1.3)
        break;
      // Aggregation needs a W-cycle to be independent of the depth, and can afford one.
      if (before > 4 || (before == 0 && options_.first_twice))
        cycle_->visit_twice(matrix);
      cycle_->descend(std::make_unique<GaussSeidelLevel<Number>>(matrix), prolongation);
      matrix = galerkin_product(matrix, prolongation);
    }
    cycle_->finish(gathered_solver(matrix, method_.is_singular()));
  }

  const Discretization &method_;
  const Mesh &mesh_;
  AlgebraicOptions options_;
  std::unique_ptr<Cycle<Number>> cycle_;
  bool cartesian_ = false;
  std::shared_ptr<const Cells> finest_cells_;
};

} // namespace

Multilevel::Multilevel(const Discretization &method, Precision precision)
    : symmetric_(method.is_symmetric()) {
  std::unique_ptr<Operator> junctions = junction_solves(method);
  std::unique_ptr<Operator> lines = line_solves(method);
  // On a flat Q1 cell the diagonal couplings are a quarter of the strongest, and must count as
  // weak. Aggregates straddle junctions, which a second visit makes up for.
  const AlgebraicOptions options{.strength = lines ? 0.35 : 0.25,
                                 .first_twice = junctions != nullptr};
  const auto keep = [&](auto cycle) {
    sizes_ = cycle->sizes();
    cycle_ = std::move(cycle);
  };
  if (precision == Precision::single ||
      (precision == Precision::automatic && symmetric_ && single_precision_suffices(method)))
    keep(CycleBuilder<float>(method, options).build());
  else
    keep(CycleBuilder<double>(method, options).build());
  if (lines)
    cycle_ = std::make_unique<EnclosedCycle>(method, std::move(lines), std::move(cycle_));
  if (junctions)
    cycle_ = std::make_unique<EnclosedCycle>(method, std::move(junctions), std::move(cycle_));
}

} // namespace tessera
