// tessera-poisson: solves -div(rho grad u) = f as fast as it can, and refines where the error is.
// README.md beside this file has the mathematics and the results.
#include <tessera/algebra/global_solvers.h>
#include <tessera/discretization/adaptivity.h>
#include <tessera/discretization/dg_method.h>
#include <tessera/discretization/wopsip.h>
#include <tessera/preconditioners/multilevel.h>
#include <tessera/study/dg_experiment.h>
#include <tessera/study/main.h>

namespace {

using namespace tessera;

class PoissonExperiment : public Experiment {
public:
  void run(Run &run) const override {
    if (adaptivity_.cycles > 0) {
      adapt(run);
      return;
    }
    const Mesh &cells =
        run.shared("mesh", {"Mesh/"}, [&] { return make_mesh(run, mesh.make_cells(run.comm())); });
    const Problem &data = run.problem();
    const Discretization &method =
        run.shared("assembly", {"Discretization/", type_ == Type::none ? "plain" : "scaled"},
                   [&] { return discretize(cells, data); });
    SolvedDG solved = solve(run, method);
    run.timed("output", [&] { run.write_solution(solved.content(fields_)); });
  }

private:
  enum class Type { multilevel, amg, none };

  /// Solve, estimate, mark, refine.
  void adapt(Run &run) const {
    const Problem &data = run.problem();
    const std::unique_ptr<Forest> forest =
        run.timed("mesh", [&] { return mesh.make_forest(run.comm()); });
    for (int cycle = 0;; ++cycle) {
      const auto cells = run.timed("mesh", [&] { return make_mesh(run, forest->cells()); });
      const auto method = run.timed("assembly", [&] { return discretize(*cells, data); });
      SolvedDG solved = solve(run, *method);

      const Vector indicators =
          run.timed("output", [&] { return solved.solution().squared_indicators(); });
      const double estimate = run.result.figures["estimate"] =
          std::sqrt(run.comm().sum(indicators.sum()));
      VtuContent content = solved.content(fields_);
      content.cell_values.emplace_back("indicator", indicators.cwiseSqrt());
      run.timed("output", [&] { run.write_cycle(content); });

      if (cycle == adaptivity_.cycles || estimate <= adaptivity_.tolerance ||
          method->layout().total() >= adaptivity_.max_unknowns ||
          run.result.status != Status::converged) {
        run.timed("output", [&] { run.write_solution(content); });
        return;
      }
      run.timed("mesh",
                [&] { forest->refine(mark_bulk(run.comm(), indicators, adaptivity_.fraction)); });
    }
  }

  std::unique_ptr<Mesh> make_mesh(const Run &run, CellList cells) const {
    for (int c = 0; c < cells.size(); ++c)
      cells.tags(c).subdomain = run.comm().rank();
    return std::make_unique<Mesh>(run.comm(), mesh.domain, std::move(cells), ghost_layers_needed);
  }

  /// WOPSIP is preconditioned in its scaled form, whose condition grows like h^-2 and not h^-4.
  std::unique_ptr<Discretization> discretize(const Mesh &cells, const Problem &data) const {
    if (discretization_.flux->form().face_means && type_ != Type::none)
      return std::make_unique<ScaledWopsip>(cells, data, discretization_.penalty);
    return std::make_unique<DGMethod>(cells, data, discretization_);
  }

  SolvedDG solve(Run &run, const Discretization &method) const {
    const auto preconditioner = run.timed("setup", [&]() -> std::unique_ptr<Operator> {
      if (type_ == Type::none || solver.is_direct())
        return nullptr;
      if (type_ == Type::amg)
        return trilinos_amg(method.assemble(), method.is_singular());
      auto multilevel = std::make_unique<Multilevel>(method, precision_);
      run.result.figures["levels"] = length(multilevel->sizes());
      return multilevel;
    });
    return {run, method, preconditioner.get()};
  }

  void declare(Parameters &prm) override {
    mesh.declare_local_refinement(prm);
    discretization_.declare(prm, true);
    adaptivity_.declare(prm);
    prm.add_choice("Preconditioner/Type", type_,
                   {{"multilevel", Type::multilevel}, {"AMG", Type::amg}, {"none", Type::none}},
                   "multilevel: cell blocks, the continuous space, lower degrees, then algebraic "
                   "levels. AMG: Trilinos ML on the assembled matrix.");
    prm.add_choice("Preconditioner/Precision", precision_,
                   {{"auto", Precision::automatic},
                    {"single", Precision::single},
                    {"double", Precision::full}},
                   "Of the multilevel cycle; the solver always works in double. auto takes single "
                   "where the method is symmetric and the problem is not too ill-conditioned.");
    fields_.declare(prm);
  }

  void check(Parameters &prm) override {
    check_pieces(mesh, problem);
    discretization_.check(mesh.domain->shape());
    adaptivity_.check(mesh);
    solver.check(discretization_.flux->form().is_symmetric() ? ""
                                                             : prm.text("Discretization/Method"));
  }

  Demand demand() const override {
    const bool matrix_free = !mesh.domain->shape().simplex &&
                             !discretization_.flux->form().is_lifted() && type_ != Type::amg &&
                             !solver.is_direct() && !output.matrix;
    return assembled_demand(*this, discretization_, matrix_free ? 0 : 1.5);
  }

  DiscretizationParameters discretization_;
  AdaptivityParameters adaptivity_;
  Type type_ = Type::multilevel;
  Precision precision_ = Precision::automatic;
  DGOutputParameters fields_;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<PoissonExperiment>(
      argc, argv, "tessera-poisson",
      "Solve a problem with the fastest solver; convergence studies; adaptivity.");
}
