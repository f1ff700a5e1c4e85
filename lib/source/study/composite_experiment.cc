#include <tessera/base/errors.h>
#include <tessera/study/composite_experiment.h>
#include <tessera/study/factor_memory.h>

namespace tessera {

CompositeExperiment::CompositeExperiment(Coupling coupling) : coupling_(coupling) {
  mesh.cell_type = CellType::triangle;
}

void CompositeExperiment::declare(Parameters &prm) {
  parts_.declare(prm);
  prm.add("Discretization/Degree", degrees_, {1, 8},
          "p, or a pair for the even and odd subdomains: up to 8 on quadrilaterals and hexahedra, "
          "6 on triangles and 4 on tetrahedra.");
  prm.add("Discretization/Penalty", discretization_.penalty, Range::positive(),
          coupling_ == Coupling::nitsche
              ? "auto is stable on any valid mesh. A number alpha gives alpha p^2 rho_e / h, with "
                "the larger degree, the shorter face and the harmonic mean of rho."
              : "auto is stable on any valid mesh. A number delta gives each side delta p^2 rho_i "
                "/ (2 h_ij), with the larger degree and the harmonic mean of the faces' widths.");
  discretization_.declare_basis(prm);
}

void CompositeExperiment::check(Parameters &prm) {
  if (degrees_.size() > 2)
    throw BadParameter("Discretization/Degree",
                       "a checkerboard has two colours. Give one degree or two.");
  check_degree(mesh.domain->shape(), std::max(degrees_.front(), degrees_.back()));
  parts_.resolve(mesh, prm);
  if (Problem(problem, mesh.domain).is_all_neumann())
    throw Meaningless("Problem/Neumann",
                      "this program needs a Dirichlet boundary. Give one, or use tessera-poisson "
                      "or tessera-schwarz for an all-Neumann problem.");
  solver.check("");
}

Demand CompositeExperiment::demand() const {
  const Shape &shape = mesh.domain->shape();
  const int degree = std::max(degrees_.front(), degrees_.back());
  const double cells = parts_.n_cells(mesh);
  const double unknowns = cells * power(degree, shape.dim) * shape.volume;
  const double n = Element(shape, degree, Basis::equispaced).size();
  const int least = std::min(degrees_.front(), degrees_.back());
  const Sparsity sparsity{cells, unknowns / cells, 1.0 * power(least, shape.dim - 1)};
  return {unknowns, cells * (300 + 12 * n * n) + 300 * unknowns +
                        factor_bytes(*this, &parts_.decomposition, sparsity)};
}

const CompositeMethod &CompositeExperiment::assemble(Run &run) const {
  const Parts &parts = run.shared("mesh", {"Mesh/", "Decomposition/"}, [&] {
    return std::make_unique<Parts>(run.comm(), mesh, parts_);
  });
  const CompositeSpace &space =
      run.shared("mesh", {"Discretization/Degree", "Discretization/Basis"}, [&] {
        return std::make_unique<CompositeSpace>(
            parts, std::array{degrees_.front(), degrees_.back()}, discretization_.basis);
      });
  const Problem &data = run.problem();
  const CompositeMethod &method = run.shared("assembly", {"Discretization/"}, [&] {
    return std::make_unique<CompositeMethod>(space, data, coupling_, discretization_.penalty);
  });
  run.result.figures["cells"] = space.mesh().layout().total();
  run.result.figures["dofs"] = space.layout().total();
  run.result.figures["subdomains"] = parts.decomposition.layout().total();
  run.write_system(method.system());
  return method;
}

Vector CompositeExperiment::solve_on_interface(Run &run, const SchurComplement &schur,
                                               const Operator *preconditioner) {
  const Vector load =
      run.timed("solve", [&] { return schur.tearing().scatter(schur.torn_load()); });
  const Vector on_interface = run.solve({schur.layout(), schur, load, {}, {}}, preconditioner).x;
  return run.timed("solve", [&] { return schur.recover(on_interface); });
}

void CompositeExperiment::finish(Run &run, const CompositeMethod &method, const Vector &u) {
  run.timed("output", [&] {
    const double load_norm = run.comm().norm(method.load());
    run.result.figures["full_residual"] =
        load_norm > 0 ? run.comm().norm(method * u - method.load()) / load_norm : 0;
    Vector coefficients;
    const Field field = method.field(u, coefficients);
    const auto errors = method.problem().has_exact_solution()
                            ? std::optional(method.errors(field, u))
                            : std::nullopt;
    run.record(errors, method.boundary_fluxes(u));
    run.write_solution({field, method.problem()});
  });
}

} // namespace tessera
