// tessera-bps: h-p Nitsche mortaring on non-matching grids, with substructuring preconditioners.
// README.md beside this file has the mathematics and the results.
#include <tessera/base/errors.h>
#include <tessera/preconditioners/bps.h>
#include <tessera/preconditioners/composite_schwarz.h>
#include <tessera/study/composite_experiment.h>
#include <tessera/study/main.h>

namespace {

using namespace tessera;

class BpsExperiment : public CompositeExperiment {
public:
  BpsExperiment() : CompositeExperiment(Coupling::nitsche) {}

  void run(Run &run) const override {
    const CompositeMethod &method = assemble(run);
    if (solver.is_direct())
      finish(run, method, run.solve(method.system(), nullptr).x);
    else if (type_ == Type::schwarz)
      finish(run, method, solve_with_schwarz(run, method));
    else
      finish(run, method, solve_by_substructuring(run, method));
  }

private:
  enum class Type { p, p_star, p_d, schwarz, none };

  Vector solve_by_substructuring(Run &run, const CompositeMethod &method) const {
    // The outer boundary belongs to the skeleton, so each interior problem is a Dirichlet problem.
    const SchurComplement schur = run.timed("setup", [&] { return SchurComplement(method, true); });
    run.result.figures["interface_dofs"] = schur.layout().total();
    if (type_ == Type::none)
      return solve_on_interface(run, schur, nullptr);

    const SplitSchurSystem split = run.timed("setup", [&] { return SplitSchurSystem(schur); });
    const BpsVariant variant = type_ == Type::p        ? BpsVariant::p
                               : type_ == Type::p_star ? BpsVariant::p_star
                                                       : BpsVariant::p_d;
    const auto preconditioner =
        run.timed("setup", [&] { return split.preconditioner(variant, bps_); });
    run.result.figures["coarse_dofs"] = preconditioner->border_size();

    const Vector y =
        run.solve({schur.layout(), split, split.load(), {}, {}}, preconditioner.get()).x;
    return run.timed("solve", [&] { return schur.recover(split.to_nodal(y)); });
  }

  /// For comparison: two-level Schwarz on the whole system.
  static Vector solve_with_schwarz(Run &run, const CompositeMethod &method) {
    const auto schwarz = run.timed("setup", [&] { return make_schwarz(method); });
    run.result.figures["coarse_dofs"] = schwarz->coarse_size();
    return run.solve(method.system(), schwarz.get()).x;
  }

  void declare(Parameters &prm) override {
    CompositeExperiment::declare(prm);
    prm.add_choice(
        "Preconditioner/Type", type_,
        {{"P", Type::p},
         {"P*", Type::p_star},
         {"PD", Type::p_d},
         {"Schwarz", Type::schwarz},
         {"none", Type::none}},
        "P: edge blocks, a vertex block and the penalty. P*: the same blocks of the Schur "
        "complement itself, which is costly. PD: P* without the coupling of edges and vertices. "
        "Schwarz: two levels on the whole system. none: the Schur complement alone.");
    bps_.declare(prm);
  }

  void check(Parameters &prm) override {
    if (mesh.dimension != 2)
      throw Meaningless("Problem/Dimension",
                        "tessera-bps is for 2D problems. Use tessera-fetidp in 3D.");
    CompositeExperiment::check(prm);
    // The Newton-Cotes weights of degree 8 are not all positive.
    if (type_ == Type::p && bps_.lumped_mass && discretization_.basis == Basis::equispaced &&
        std::max(degrees_.front(), degrees_.back()) == 8)
      throw Meaningless("Preconditioner/Edge mass",
                        "equispaced nodes of degree 8 have negative lumped masses. Choose "
                        "consistent, or the Gauss-Lobatto basis.");
  }

  Type type_ = Type::p;
  BpsParameters bps_;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<BpsExperiment>(argc, argv, "tessera-bps",
                                    "h-p Nitsche mortaring with substructuring preconditioners.");
}
