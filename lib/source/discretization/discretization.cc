#include <tessera/base/errors.h>
#include <tessera/discretization/dg_assembly.h>
#include <tessera/discretization/wopsip.h>

#include <fmt/core.h>

namespace tessera {
namespace {

DGForm make_form(const Mesh &mesh, const Problem &problem, const Element &element,
                 const std::shared_ptr<const Flux> &flux, std::optional<double> alpha) {
  std::optional<DGForm> form;
  mesh.comm().together([&] { form.emplace(mesh, problem, element, flux, alpha); });
  return std::move(*form);
}

Layout make_layout(const Mesh &mesh, const Element &element) {
  const double n_owned = 1.0 * mesh.n_owned() * element.size();
  return {mesh.comm(),
          static_cast<int>(std::min<double>(n_owned, std::numeric_limits<int>::max()))};
}

/// Takes a constant off the source, so that the load is orthogonal to the constants.
void balance_load(const DGForm &form, Vector &load) {
  const Mesh &mesh = form.mesh();
  CellValues values(form.element());
  const Vector one = Vector::Ones(values.size());
  Vector masses(load.size());
  for (int cell = 0; cell < mesh.n_owned(); ++cell) {
    values.reinit(mesh.cells(), cell);
    values.integrate(one, &masses[Eigen::Index{cell} * form.element().size()]);
  }
  const double imbalance = mesh.comm().sum(load.sum());
  load -= imbalance / mesh.comm().sum(masses.sum()) * masses;
}

} // namespace

void DiscretizationParameters::declare(Parameters &prm, bool with_wopsip) {
  auto methods = Registry<Flux>::entries();
  if (with_wopsip)
    methods.push_back({"WOPSIP",
                       "weakly over-penalised; P1 on simplices, with alpha rho_e / h_e^3 on the "
                       "mean jump. auto is 1.",
                       make_wopsip_flux});
  prm.add_plugin("Discretization/Method", flux, "SIPG", "The DG method.", methods);
  prm.add("Discretization/Degree", degree, {1, 8},
          "p: up to 8 on quadrilaterals and hexahedra, 6 on triangles and 4 on tetrahedra.");
  prm.add("Discretization/Penalty", penalty, Range::positive(),
          "auto is stable on any valid mesh. A number alpha gives alpha p^2 rho_e / h_e, with h_e "
          "the face's length (in 3D the root of its area) and rho_e the harmonic mean, unless the "
          "method states another scaling.");
  declare_basis(prm);
}

void DiscretizationParameters::declare_basis(Parameters &prm) {
  prm.add_choice("Discretization/Basis", basis,
                 {{"Gauss-Lobatto", Basis::gauss_lobatto}, {"equispaced", Basis::equispaced}},
                 "The nodes of the Lagrange basis. They change the matrix, but not the solution.");
}

void check_degree(const Shape &shape, int degree) {
  if (degree > max_degree(shape))
    throw Meaningless("Discretization/Degree",
                      fmt::format("on a {} the degree goes up to {}, not {}. Lower it.", shape.name,
                                  max_degree(shape), degree));
}

void DiscretizationParameters::check(const Shape &shape) const {
  check_degree(shape, degree);
  flux->check(shape.dim);
  if (flux->form().face_means && !shape.simplex)
    throw Meaningless("Mesh/Cell type", "WOPSIP is defined on simplices, not on a " + shape.name +
                                            ". Use triangles or tetrahedra.");
  if (flux->form().face_means && degree != 1)
    throw Meaningless("Discretization/Degree", "WOPSIP is defined for degree 1 only. Set it to 1.");
}

Element DiscretizationParameters::element(const Shape &shape) const {
  return {shape, degree, flux->form().face_means ? Basis::face_centres : basis};
}

Discretization::Discretization(const Mesh &mesh, const Problem &problem, const Element &element,
                               const std::shared_ptr<const Flux> &flux, std::optional<double> alpha)
    : form_(make_form(mesh, problem, element, flux, alpha)), layout_(make_layout(mesh, element)),
      halo_(mesh.layout(), mesh.ghosts(), element.size()), singular_(problem.is_all_neumann()) {
  mesh.comm().together([&] { load_ = assemble_load(form_); });
  if (singular_) {
    check_balance(mesh, problem, element.degree());
    balance_load(form_, load_);
  }
}

const BlockMatrix &Discretization::blocks() const {
  if (!blocks_) {
    std::optional<BlockMatrix> assembled;
    mesh().comm().together([&] { assembled = assemble_blocks(BlockAssembler(form_, reach())); });
    blocks_ = std::move(assembled);
  }
  return *blocks_;
}

DistributedMatrix Discretization::assemble() const {
  const BlockMatrix &rows = blocks();
  SparseMatrix entries;
  mesh().comm().together([&] {
    entries = to_sparse(
        rows, [&](int cell) { return mesh().global_number(cell); }, layout_.total());
  });
  return {layout_, layout_, std::move(entries), is_symmetric()};
}

std::vector<GlobalIndex> Discretization::unknowns_of(const std::vector<int> &cells) const {
  const int n = element().size();
  std::vector<GlobalIndex> unknowns;
  unknowns.reserve(cells.size() * n);
  for (const int cell : cells)
    for (int i = 0; i < n; ++i)
      unknowns.push_back(n * mesh().global_number(cell) + i);
  return unknowns;
}

SparseMatrix Discretization::local_matrix(const std::vector<int> &cells, Cut cut) const {
  return to_sparse(assemble_blocks(BlockAssembler(form_, reach(), cells, cut)), std::identity(),
                   length(cells) * element().size());
}

LinearSystem Discretization::system() const {
  LinearSystem system{layout_, matrix(), load_, {}, [this] { return assemble(); }};
  if (singular_)
    system.project = [&comm = mesh().comm(), kernel = Vector(unit() / mesh().comm().norm(unit()))](
                         VectorView v) { v -= comm.dot(kernel, v) * kernel; };
  return system;
}

} // namespace tessera
