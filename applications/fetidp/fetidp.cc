// tessera-fetidp: finite elements inside the subdomains and DG between them, with FETI-DP and BDDC.
// README.md beside this file has the mathematics and the results.
#include <tessera/preconditioners/feti_dp.h>
#include <tessera/study/composite_experiment.h>
#include <tessera/study/main.h>

namespace {

using namespace tessera;

class FetiDpExperiment : public CompositeExperiment {
public:
  FetiDpExperiment() : CompositeExperiment(Coupling::composite_dg) {}

  void run(Run &run) const override {
    const CompositeMethod &method = assemble(run);
    finish(run, method,
           solver.is_direct() ? run.solve(method.system(), nullptr).x
                              : solve_by_substructuring(run, method));
  }

private:
  enum class Type { feti_dp, bddc, none };

  Vector solve_by_substructuring(Run &run, const CompositeMethod &method) const {
    const SchurComplement schur =
        run.timed("setup", [&] { return SchurComplement(method, false); });
    const DualPrimal core = run.timed("setup", [&] { return DualPrimal(schur, dual_primal_); });
    run.result.figures["interface_dofs"] = schur.layout().total();
    run.result.figures["coarse_dofs"] = run.result.figures["primal_dofs"] =
        core.classes().primal_layout.total();

    // BDDC iterates on the interface values, FETI-DP on the forces that hold their copies together.
    if (type_ == Type::bddc) {
      const Bddc bddc(core);
      return solve_on_interface(run, schur, &bddc);
    }
    const FetiDp dual = run.timed("setup", [&] { return FetiDp(core); });
    run.result.figures["multipliers"] = dual.system().layout.total();
    const Vector lambda =
        run.solve(dual.system(), type_ == Type::feti_dp ? &dual.preconditioner() : nullptr).x;
    return run.timed("solve", [&] { return schur.recover(dual.interface_solution(lambda)); });
  }

  void declare(Parameters &prm) override {
    CompositeExperiment::declare(prm);
    prm.add_choice(
        "Preconditioner/Type", type_,
        {{"FETI-DP", Type::feti_dp}, {"BDDC", Type::bddc}, {"none", Type::none}},
        "FETI-DP: the dual problem with the Dirichlet preconditioner. none: that problem alone. "
        "BDDC: the Schur complement, preconditioned from the same parts.");
    dual_primal_.declare(prm);
  }

  void check(Parameters &prm) override {
    CompositeExperiment::check(prm);
    if (mesh.dimension == 3)
      prm.imply("Preconditioner/Primal", "edges");
  }

  Type type_ = Type::feti_dp;
  DualPrimalParameters dual_primal_;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<FetiDpExperiment>(argc, argv, "tessera-fetidp",
                                       "Composite FE/DG with FETI-DP and BDDC.");
}
