#include <tessera/discretization/dg_solution.h>
#include <tessera/discretization/lifting.h>

namespace tessera {
namespace {

/// Calls use(face, values, share) for each face of an own cell, with the share of the face that
/// belongs to this rank.
template <typename Use>
void visit_own_faces(const DGForm &form, const Use &use) {
  const Mesh &mesh = form.mesh();
  FaceValues values(mesh, form.element(), form.problem(), form.element().degree() + 1);
  mesh.comm().together([&] {
    for (const Face &face : mesh.faces()) {
      const bool inner = face.cells[1] >= 0;
      const int n_own = (face.cells[0] < mesh.n_owned() ? 1 : 0) +
                        (inner && face.cells[1] < mesh.n_owned() ? 1 : 0);
      if (n_own == 0)
        continue;
      values.reinit(face, face.cells[0], inner);
      use(face, values, inner ? n_own / 2.0 : 1.0);
    }
  });
}

/// A face's term in the square of the DG norm.
double jump_squared(const DGForm &form, const Face &face, FaceValues &values, const Vector &u) {
  if (form.n_sides(face) == 0)
    return 0;
  const Vector jump = values.jump(face, u.data());
  double sum = 0;
  for (int q = 0; q < values.size(); ++q)
    sum += values.weights()[q] * values.harmonic_rho(q) * jump[q] * jump[q];
  return sum * power(form.element().degree(), 2) / values.width();
}

/// Per axis, the derivative at the quadrature points of the polynomial that best fits values there.
std::vector<Matrix> derivatives_of_fit(const CellValues &values, int dim) {
  const Matrix weighted = values.table().values * values.rule().weights.asDiagonal();
  const Matrix fit =
      product(inverse(product(weighted, values.table().values.transpose())), weighted);
  std::vector<Matrix> derivatives(dim);
  for (int a = 0; a < dim; ++a)
    derivatives[a] = product(values.table().derivatives(a).transpose(), fit);
  return derivatives;
}

} // namespace

DGSolution::DGSolution(const Discretization &method, Vector unknowns)
    : form_(method.form()), u_(method.halo().extend(method.to_coefficients(std::move(unknowns)))) {
  if (method.is_singular())
    u_.array() -= mean_value(field());
}

Errors DGSolution::errors() const {
  double jumps = 0;
  visit_own_faces(form_, [&](const Face &face, FaceValues &values, double share) {
    jumps += share * jump_squared(form_, face, values, u_);
  });
  return measure_errors(field(), form_.problem(), jumps);
}

BoundaryFluxes DGSolution::boundary_fluxes() const {
  const Mesh &mesh = form_.mesh();
  const FluxForm &form = form_.form();
  std::vector<double> fluxes(mesh.domain().boundaries().size(), 0);
  FaceValues dirichlet = form_.make_face_values();
  FaceValues neumann(mesh, form_.element(), form_.problem(), form_.element().degree() + 1);
  std::optional<Lifting> lifting;
  if (form.is_lifted())
    lifting.emplace(form_);

  const auto flux_through = [&](const Face &face) {
    FaceValues &values = form_.n_sides(face) == 0 ? neumann : dirichlet;
    values.reinit(face, face.cells[0], false);
    if (form_.n_sides(face) == 0)
      return values.boundary_data(face.boundary).dot(values.weights());
    Vector flux = form.consistency * values.normal_flux(0, u_.data());
    if (lifting) {
      lifting->reinit(
          face.cells[0], [&](const Face &other) { return form_.n_sides(other); }, true);
      const Matrix field =
          product(values.side(0).table->values.transpose(),
                  lifting->field(u_.data(), form.consistency, form.lifted_gradient ? 1 : 0, &face));
      for (int q = 0; q < values.size(); ++q)
        flux[q] = values.side(0).rho[q] * field.row(q).dot(values.normals()[q].head(mesh.dim()));
    }
    const Vector jump = values.jump(face, u_.data());
    for (int q = 0; q < values.size(); ++q)
      flux[q] -= form_.terms(values, q).penalty * jump[q];
    return flux.dot(values.weights());
  };
  mesh.comm().together([&] {
    for (const Face &face : mesh.faces())
      if (face.boundary >= 0 && face.cells[0] < mesh.n_owned())
        fluxes[face.boundary] += flux_through(face);
  });
  return sum_by_group(mesh, fluxes);
}

std::vector<Vector> DGSolution::lifted_gradient() const {
  const Mesh &mesh = form_.mesh();
  const Eigen::Index n = form_.element().size();
  std::vector<Vector> components(mesh.dim(), Vector(n * mesh.n_owned()));
  Lifting lifting(form_);
  mesh.comm().together([&] {
    for (int cell = 0; cell < mesh.n_owned(); ++cell) {
      lifting.reinit(
          cell, [&](const Face &face) { return form_.n_sides(face); }, true);
      const Matrix field = lifting.field(u_.data(), 1, form_.form().symmetry, nullptr);
      for (int a = 0; a < mesh.dim(); ++a)
        components[a].segment(n * cell, n) = field.col(a);
    }
  });
  return components;
}

Vector DGSolution::squared_indicators() const {
  const Mesh &mesh = form_.mesh();
  const int p = form_.element().degree();
  Vector indicators = Vector::Zero(mesh.cells().size());
  CellValues values(form_.element());
  const std::vector<Matrix> derivatives = derivatives_of_fit(values, mesh.dim());
  mesh.comm().together([&] {
    Vector residual;
    for (int cell = 0; cell < mesh.n_owned(); ++cell) {
      values.reinit(mesh.cells(), cell);
      const Vector &rho = values.coefficient(form_.problem());
      const Matrix flux =
          rho.asDiagonal() * values.evaluate(field().coefficients(cell)).rightCols(3);
      form_.problem().source(values.site(), values.points(), residual);
      for (int a = 0; a < mesh.dim(); ++a) {
        const Matrix slopes = product(derivatives[a], flux);
        for (int q = 0; q < values.size(); ++q)
          residual[q] += slopes.row(q).dot(values.inverse_jacobian(q).row(a));
      }
      const double h = std::pow(values.weights().sum(), 1.0 / mesh.dim());
      indicators[cell] =
          h * h / (p * p) * residual.cwiseAbs2().cwiseQuotient(rho).dot(values.weights());
    }
  });

  visit_own_faces(form_, [&](const Face &face, FaceValues &face_values, double) {
    const int n_sides = face_values.n_sides();
    double square = jump_squared(form_, face, face_values, u_);
    if (form_.n_sides(face) != 1) {
      const Vector mismatch = face_values.normal_flux(0, u_.data()) -
                              (n_sides == 2 ? face_values.normal_flux(1, u_.data())
                                            : face_values.boundary_data(face.boundary));
      const Vector largest = face_values.side(0).rho.cwiseMax(face_values.side(n_sides - 1).rho);
      square += face_values.width() / p *
                mismatch.cwiseAbs2().cwiseQuotient(largest).dot(face_values.weights());
    }
    for (int s = 0; s < n_sides; ++s)
      indicators[face.cells[s]] += square / n_sides;
  });
  return indicators.head(mesh.n_owned());
}

} // namespace tessera
