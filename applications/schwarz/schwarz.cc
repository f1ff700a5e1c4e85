// tessera-schwarz: any DG method under a one- or two-level Schwarz preconditioner.
// README.md beside this file has the mathematics and the results.
#include <tessera/base/errors.h>
#include <tessera/discretization/dg_method.h>
#include <tessera/study/dg_experiment.h>
#include <tessera/study/main.h>

namespace {

using namespace tessera;

class SchwarzExperiment : public Experiment {
public:
  void run(Run &run) const override {
    const Decomposition &subdomains = decompose(run, decomposition_);
    const Problem &data = run.problem();
    const DGMethod &method = run.shared("assembly", {"Discretization/"}, [&] {
      return std::make_unique<DGMethod>(subdomains.mesh(), data, discretization_);
    });

    std::optional<SchwarzSetup> schwarz;
    if (preconditioned_ && !solver.is_direct())
      schwarz.emplace(run, method, subdomains, decomposition_, schwarz_);
    const Operator *preconditioner = schwarz ? schwarz->preconditioner.get() : nullptr;

    SolvedDG solved(run, method, preconditioner);
    if (gmres_bounds_)
      record_gmres_bounds(run, method, preconditioner);
    run.timed("output",
              [&] { run.write_solution(solved.content(fields_, schwarz ? &*schwarz : nullptr)); });
  }

private:
  /// c_p > 0 would prove that GMRES converges; Antonietti and Ayuso show that it can be negative.
  static void record_gmres_bounds(Run &run, const DGMethod &method,
                                  const Operator *preconditioner) {
    const Identity identity;
    const GmresBounds bounds = run.timed("solve", [&] {
      return gmres_bounds(method.assemble(),
                          preconditioner != nullptr ? *preconditioner : identity);
    });
    run.result.figures["c_p"] = bounds.lower;
    run.result.figures["C_p"] = bounds.upper;
    if (!bounds.converged)
      run.remark("The eigensolver did not converge; c_p may be lower and C_p higher.");
  }

  void declare(Parameters &prm) override {
    mesh.declare_local_refinement(prm);
    discretization_.declare(prm, false);
    decomposition_.declare(prm);
    decomposition_.declare_overlap(prm);
    prm.add_choice("Preconditioner/Type", preconditioned_, {{"Schwarz", true}, {"none", false}},
                   "The preconditioner.");
    schwarz_.declare(prm);
    prm.add("Solver/GMRES bounds", gmres_bounds_,
            "Also find c_p = inf a(u, BAu) / a(u, u) and C_p = sup |BAu|_a / |u|_a with an "
            "eigensolver, where a is the symmetric part of the form.");
    fields_.declare(prm);
    fields_.declare_schwarz(prm);
  }

  void check(Parameters &prm) override {
    check_pieces(mesh, problem);
    discretization_.check(mesh.domain->shape());
    decomposition_.resolve(mesh);
    if (preconditioned_ && !solver.is_direct())
      schwarz_.coarse_space->check(schwarz_.request(mesh, decomposition_, discretization_.degree));

    if (!discretization_.flux->form().is_symmetric())
      solver.check(prm.text("Discretization/Method"));
    else if (preconditioned_ && !schwarz_.keeps_symmetry(decomposition_.overlap))
      solver.check("restricted Schwarz");
    else
      solver.check("");
    if (gmres_bounds_ && (solver.is_direct() || Problem(problem, mesh.domain).is_all_neumann()))
      throw Meaningless("Solver/GMRES bounds",
                        "they need an iterative solver and a Dirichlet boundary. Turn them off.");
  }

  Demand demand() const override {
    return assembled_demand(*this, discretization_, 2, preconditioned_ ? &decomposition_ : nullptr);
  }

  DiscretizationParameters discretization_;
  DecompositionParameters decomposition_;
  bool preconditioned_ = true;
  SchwarzParameters schwarz_;
  bool gmres_bounds_ = false;
  DGOutputParameters fields_;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<SchwarzExperiment>(
      argc, argv, "tessera-schwarz",
      "One- and two-level Schwarz, with or without overlap, on any DG method.");
}
