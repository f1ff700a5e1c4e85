#include <tessera/base/errors.h>
#include <tessera/study/dg_experiment.h>
#include <tessera/study/factor_memory.h>

#include <fmt/core.h>

namespace tessera {
namespace {

Vector solve_method(Run &run, const Discretization &method, const Operator *preconditioner) {
  run.result.figures["cells"] = method.mesh().layout().total();
  run.result.figures["dofs"] = method.layout().total();
  const LinearSystem system = method.system();
  run.write_system(system);
  return run.solve(system, preconditioner).x;
}

/// A huge penalty also inflates the load, so the relative residual does not show the loss.
void remark_on_huge_penalty(Run &run, const DGForm &form) {
  double largest = 0;
  run.comm().together([&] {
    for (const DGForm::FaceSample &face : form.sample_faces())
      largest = std::max(largest, face.penalty);
  });
  largest = run.comm().max(largest);
  if (largest > 1e10)
    run.remark(fmt::format(
        "The penalty reaches {:.0e} rho / h, so rounding and the tolerance may outweigh the error "
        "of the method. Use a smaller penalty or degree, or a consistent method.",
        largest));
}

/// Per own cell, how many patches of the chosen subdomains cover it.
Vector count_covers(const SchwarzSetup &schwarz, const std::function<bool(int)> &chosen) {
  const Mesh &mesh = schwarz.decomposition.mesh();
  std::vector<GlobalIndex> cells;
  for (int s = 0; s < length(schwarz.local_spaces); ++s)
    if (chosen(schwarz.decomposition.subdomains()[s].number))
      for (const int cell : schwarz.local_spaces[s].patch.cells)
        cells.push_back(mesh.global_number(cell));
  return Restriction(mesh.layout(), cells).scatter(Vector::Ones(length(cells)));
}

/// The numbers below `total`, with a warning about the others.
std::vector<int> existing(std::vector<int> numbers, int total, const std::string &parameter) {
  sort_unique(numbers);
  if (std::erase_if(numbers, [&](int number) { return number >= total; }) > 0)
    warn(fmt::format("{}: a run has only {}, numbered from 0. The others are not written.",
                     parameter, total));
  return numbers;
}

} // namespace

void DGOutputParameters::declare(Parameters &prm) {
  prm.add("Output/Flux", flux,
          "Add the vector 'flux' to the VTU: sigma_h, the method's approximation of rho grad u.");
}

void DGOutputParameters::declare_schwarz(Parameters &prm) {
  prm.add("Output/Overlapping subdomains", overlaps, {0},
          "Add 'overlap_K' to the VTU for each of these subdomains: 1 on it and its overlap. With "
          "overlap, 'multiplicity' always counts the subdomains that cover a cell.",
          "");
  prm.add("Output/Coarse functions", coarse_functions, {0},
          "Add 'coarse_function_K' to the VTU for each of these, numbered from 0.", "");
}

void check_pieces(const MeshParameters &mesh, const ProblemParameters &problem) {
  Problem(problem, mesh.domain).is_all_neumann();
  if (const std::size_t n = mesh.domain->pieces().size(); n > 1)
    warn(fmt::format(
        "{}: the mesh falls into {} pieces that share no face, and each has its own boundary. If "
        "they should be joined, use Coherence or BooleanFragments in Gmsh, or tessera-fetidp.",
        mesh.file.string(), n));
}

Demand assembled_demand(const Experiment &experiment, const DiscretizationParameters &method,
                        double copies, const DecompositionParameters *subdomains) {
  const Shape &shape = experiment.mesh.domain->shape();
  const Element element = method.element(shape);
  const double cells = experiment.mesh.n_cells();
  const double n = element.size();
  const double blocks =
      1 + shape.n_faces * (method.flux->form().lifted_gradient ? shape.dim + 1 : 1);
  // A separator takes one layer of cells, or the nodes on both sides of the faces.
  const double per_face = std::min(n, 2.0 * length(element.face_nodes(0)));
  const Sparsity sparsity{cells, n, shape.type == CellType::tetrahedron ? 2 * per_face : per_face};
  return {cells * n, cells * (400 + 100 * n + copies * blocks * n * n * sizeof(double)) +
                         factor_bytes(experiment, subdomains, sparsity)};
}

const Decomposition &decompose(Run &run, const DecompositionParameters &prm) {
  const int layers = ghost_layers_needed + (run.comm().size() > 1 ? prm.overlap : 0);
  const Decomposition &decomposition = run.shared(
      "mesh",
      {"Mesh/", "Decomposition/Partition", "Decomposition/Subdomains", std::to_string(layers)},
      [&] {
        return std::make_unique<Decomposition>(run.comm(), run.experiment().mesh, prm, layers);
      });
  run.result.figures["subdomains"] = decomposition.layout().total();
  return decomposition;
}

SchwarzSetup::SchwarzSetup(Run &run, const Discretization &method, const Decomposition &subdomains,
                           const DecompositionParameters &partition, const SchwarzParameters &prm,
                           const Discretization *coarse_form)
    : decomposition(subdomains) {
  run.timed("setup", [&] {
    local_spaces = make_local_spaces(method, decomposition, partition.overlap);
    const CoarseRequest request =
        prm.request(run.experiment().mesh, partition, method.element().degree());
    preconditioner = make_schwarz({request, method, decomposition, local_spaces}, prm, coarse_form);
  });
  if (preconditioner->prolongation() != nullptr)
    run.result.figures["coarse_dofs"] = preconditioner->coarse_size();
  run.result.figures["factorizations"] = preconditioner->n_factorizations();
}

SolvedDG::SolvedDG(Run &run, const Discretization &method, const Operator *preconditioner)
    : method_(method), solution_(method, solve_method(run, method, preconditioner)) {
  run.timed("output", [&] {
    const auto errors =
        method.problem().has_exact_solution() ? std::optional(solution_.errors()) : std::nullopt;
    run.record(errors, solution_.boundary_fluxes());
    if (!method.form().form().face_means)
      remark_on_huge_penalty(run, method.form());
  });
}

Field SolvedDG::keep(Vector coefficients) {
  return Field::uniform(method_.mesh(), method_.element(),
                        kept_.emplace_back(std::move(coefficients)));
}

VtuContent SolvedDG::content(const DGOutputParameters &prm, const SchwarzSetup *schwarz) {
  VtuContent content{solution_.field(), method_.problem()};
  if (prm.flux) {
    content.extras.push_back({"flux", {}, true});
    for (Vector &component : solution_.lifted_gradient())
      content.extras.back().components.push_back(keep(std::move(component)));
  }
  if (schwarz == nullptr)
    return content;

  const Vector multiplicity = count_covers(*schwarz, [](int) { return true; });
  if (method_.mesh().comm().any((multiplicity.array() > 1).any()))
    content.cell_values.emplace_back("multiplicity", multiplicity);
  for (const int chosen : existing(prm.overlaps, schwarz->decomposition.layout().total(),
                                   "Output/Overlapping subdomains"))
    content.cell_values.emplace_back(
        fmt::format("overlap_{}", chosen),
        count_covers(*schwarz, [&](int number) { return number == chosen; }));
  for (const int chosen : existing(prm.coarse_functions, schwarz->preconditioner->coarse_size(),
                                   "Output/Coarse functions")) {
    const DistributedMatrix &functions = *schwarz->preconditioner->prolongation();
    Vector unit = Vector::Zero(functions.columns().n_owned());
    if (functions.columns().owns(chosen))
      unit[chosen - functions.columns().begin()] = 1;
    Vector function(functions.rows().n_owned());
    functions.apply(unit, function);
    content.extras.push_back(
        {fmt::format("coarse_function_{}", chosen), {keep(method_.to_coefficients(function))}});
  }
  return content;
}

} // namespace tessera
