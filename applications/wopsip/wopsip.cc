// tessera-wopsip: WOPSIP, its block preconditioner B, and Schwarz for D = B^(-1/2) A B^(-1/2).
// README.md beside this file has the mathematics and the results.
#include <tessera/discretization/dg_method.h>
#include <tessera/discretization/wopsip.h>
#include <tessera/study/dg_experiment.h>
#include <tessera/study/main.h>

namespace {

using namespace tessera;

class WopsipExperiment : public Experiment {
public:
  WopsipExperiment() {
    mesh.cell_type = CellType::triangle;
    mesh.solid_cell_type = CellType::tetrahedron;
    wopsip_.flux = make_wopsip_flux();
  }

  void run(Run &run) const override {
    const Decomposition &subdomains = decompose(run, decomposition_);
    const Problem &data = run.problem();

    // Without a preconditioner the system is A u = f. The block preconditioner makes it D y =
    // B^(-1/2) f.
    const bool scaled = type_ != Type::none;
    const Discretization &method = run.shared(
        "assembly", {"Discretization/", scaled ? "scaled" : "plain"},
        [&]() -> std::unique_ptr<Discretization> {
          if (scaled)
            return std::make_unique<ScaledWopsip>(subdomains.mesh(), data, wopsip_.penalty);
          return std::make_unique<DGMethod>(subdomains.mesh(), data, wopsip_);
        });

    std::optional<SchwarzSetup> schwarz;
    if (type_ == Type::schwarz && !solver.is_direct()) {
      const auto coarse_form =
          run.timed("setup", [&] { return make_coarse_form(subdomains.mesh(), data); });
      schwarz.emplace(run, method, subdomains, decomposition_, schwarz_, coarse_form.get());
    }

    SolvedDG solved(run, method, schwarz ? schwarz->preconditioner.get() : nullptr);
    run.timed("output",
              [&] { run.write_solution(solved.content(fields_, schwarz ? &*schwarz : nullptr)); });
  }

private:
  enum class Type { schwarz, block, none };
  enum class CoarseForm { d, s, s_star };

  /// S and S* are spectrally equivalent to D, and penalise the jump or its mean by alpha / h.
  std::unique_ptr<DGMethod> make_coarse_form(const Mesh &fine, const Problem &data) const {
    if (coarse_form_ == CoarseForm::d)
      return nullptr;
    const DiscretizationParameters form{make_jump_flux(coarse_form_ == CoarseForm::s_star), 1,
                                        wopsip_.penalty.value_or(1), Basis::face_centres};
    return std::make_unique<DGMethod>(fine, data, form);
  }

  void declare(Parameters &prm) override {
    prm.add("Discretization/Degree", wopsip_.degree, {1, 8},
            "WOPSIP is defined for degree 1 only.");
    prm.add("Discretization/Penalty", wopsip_.penalty, Range::positive(),
            "alpha in the penalty alpha rho_e / h_e^3 on the mean jump. auto is 1.");
    decomposition_.declare(prm);
    decomposition_.declare_overlap(prm);
    prm.add_choice("Preconditioner/Type", type_,
                   {{"Schwarz", Type::schwarz}, {"block", Type::block}, {"none", Type::none}},
                   "none solves A u = f. block solves with D = B^(-1/2) A B^(-1/2), and Schwarz "
                   "preconditions D.");
    schwarz_.declare(prm);
    prm.add_choice("Preconditioner/Coarse form", coarse_form_,
                   {{"D", CoarseForm::d}, {"S", CoarseForm::s}, {"S*", CoarseForm::s_star}},
                   "The form that the coarse problem restricts: D itself, or the broken stiffness "
                   "with the penalty alpha / h_e on the jump (S) or on its mean (S*).");
    fields_.declare(prm);
    fields_.declare_schwarz(prm);
  }

  void check(Parameters &) override {
    check_pieces(mesh, problem);
    wopsip_.check(mesh.domain->shape());
    decomposition_.resolve(mesh);
    const bool with_schwarz = type_ == Type::schwarz && !solver.is_direct();
    if (with_schwarz)
      schwarz_.coarse_space->check(schwarz_.request(mesh, decomposition_, 1));
    solver.check(with_schwarz && !schwarz_.keeps_symmetry(decomposition_.overlap)
                     ? "restricted Schwarz"
                     : "");
  }

  Demand demand() const override {
    return type_ == Type::schwarz ? assembled_demand(*this, wopsip_, 8, &decomposition_)
                                  : assembled_demand(*this, wopsip_, 1);
  }

  DiscretizationParameters wopsip_;
  DecompositionParameters decomposition_;
  Type type_ = Type::schwarz;
  SchwarzParameters schwarz_;
  CoarseForm coarse_form_ = CoarseForm::d;
  DGOutputParameters fields_;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<WopsipExperiment>(
      argc, argv, "tessera-wopsip", "WOPSIP, its block preconditioner, and Schwarz on top of it.");
}
