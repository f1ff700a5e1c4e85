#include <tessera/base/errors.h>
#include <tessera/discretization/face_values.h>
#include <tessera/discretization/field.h>

#include <fmt/core.h>

namespace tessera {
namespace {

/// Two degrees more than the bilinear forms use, and the vertices, a hair inside and without
/// weight.
Quadrature error_rule(const Element &element) {
  const Shape &shape = element.shape();
  Quadrature rule = cell_rule(shape, element.degree() + 2);
  for (int v = 0; v < shape.n_vertices; ++v)
    rule.points.emplace_back(shape.vertices[v] + 1e-8 * (shape.centre - shape.vertices[v]));
  rule.weights.conservativeResizeLike(Vector::Zero(rule.size()));
  return rule;
}

double mean_of(const Field &field,
               const std::function<double(CellValues &, const Matrix &)> &integral) {
  std::array<double, 2> sums{};
  field.mesh.comm().together([&] {
    field.visit(error_rule, [&](int, CellValues &values, const Matrix &u) {
      sums[0] += integral(values, u);
      sums[1] += values.weights().sum();
    });
  });
  field.mesh.comm().reduce(sums, MPI_SUM);
  return sums[0] / sums[1];
}

/// The integrals of f and of the Neumann data, then the sum of those of their absolute values.
std::array<double, 3> integrate_data(const Mesh &mesh, const Problem &problem, int n_points) {
  std::array<double, 3> sums{};
  mesh.comm().together([&] {
    const Element linear(mesh.shape(), 1, Basis::equispaced);
    CellValues cell_values(linear, cell_rule(mesh.shape(), n_points));
    FaceValues face_values(mesh, linear, problem, n_points);
    const auto add = [&](int which, const Vector &data, const Vector &weights) {
      sums[which] += data.dot(weights);
      sums[2] += data.cwiseAbs().dot(weights);
    };
    Vector f;
    for (int cell = 0; cell < mesh.n_owned(); ++cell) {
      cell_values.reinit(mesh.cells(), cell);
      problem.source(cell_values.site(), cell_values.points(), f);
      add(0, f, cell_values.weights());
    }
    for (const Face &face : mesh.faces())
      if (face.boundary >= 0 && face.cells[0] < mesh.n_owned()) {
        face_values.reinit(face, face.cells[0], false);
        add(1, face_values.boundary_data(face.boundary), face_values.weights());
      }
  });
  mesh.comm().reduce(sums, MPI_SUM);
  return sums;
}

} // namespace

Field Field::uniform(const Mesh &mesh, const Element &element, const Vector &coefficients) {
  return {mesh, [&element](int) -> const Element & { return element; },
          [&coefficients, n = Eigen::Index{element.size()}](int cell) {
            return &coefficients[n * cell];
          }};
}

void Field::visit(const std::function<Quadrature(const Element &)> &rule_for,
                  const std::function<void(int, CellValues &, const Matrix &)> &use) const {
  std::map<const Element *, CellValues> values_of;
  for (int cell = 0; cell < mesh.n_owned(); ++cell) {
    const Element &here = element(cell);
    auto entry = values_of.find(&here);
    if (entry == values_of.end())
      entry = values_of.try_emplace(&here, here, rule_for(here)).first;
    entry->second.reinit(mesh.cells(), cell);
    use(cell, entry->second, entry->second.evaluate(coefficients(cell)));
  }
}

double mean_value(const Field &field) {
  return mean_of(
      field, [](CellValues &values, const Matrix &u) { return u.col(0).dot(values.weights()); });
}

double exact_offset(const Field &field, const Problem &problem) {
  if (!problem.has_exact_solution() || !problem.is_all_neumann())
    return 0;
  Matrix exact;
  return mean_of(field, [&](CellValues &values, const Matrix &) {
    problem.exact_solution(values.site(), values.points(), false, exact);
    return exact.col(0).dot(values.weights());
  });
}

Errors measure_errors(const Field &field, const Problem &problem, double jumps_squared) {
  const double offset = exact_offset(field, problem);
  std::array<double, 3> squares{0, 0, jumps_squared};
  double largest = 0;
  const Communicator &comm = field.mesh.comm();
  comm.together([&] {
    Matrix exact;
    field.visit(error_rule, [&](int, CellValues &values, const Matrix &u) {
      problem.exact_solution(values.site(), values.points(), false, exact);
      const Vector &rho = values.coefficient(problem);
      for (int q = 0; q < values.size(); ++q) {
        const double error = u(q, 0) - exact(q, 0) + offset;
        const double slope = (u.row(q).tail<3>() - exact.row(q).tail<3>()).squaredNorm();
        squares[0] += values.weights()[q] * error * error;
        squares[1] += values.weights()[q] * slope;
        squares[2] += values.weights()[q] * slope * rho[q];
        largest = std::max(largest, std::abs(error));
      }
    });
  });
  comm.reduce(squares, MPI_SUM);
  return {std::sqrt(squares[0]), std::sqrt(squares[1]), std::sqrt(squares[2]), comm.max(largest)};
}

BoundaryFluxes sum_by_group(const Mesh &mesh, std::vector<double> per_label) {
  mesh.comm().reduce(per_label, MPI_SUM);
  const Labels &labels = mesh.domain().boundaries();
  BoundaryFluxes fluxes;
  for (const Labels::Group &group : labels.groups)
    fluxes.emplace_back(group.title(), 0);
  for (int label = 0; label < labels.size(); ++label) {
    for (const int group : labels.groups_of[label])
      fluxes[group].second += per_label[label];
    if (labels.groups_of[label].empty())
      fluxes.emplace_back("unnamed", per_label[label]);
  }
  return fluxes;
}

void check_balance(const Mesh &mesh, const Problem &problem, int degree) {
  const auto rough = integrate_data(mesh, problem, degree + 1);
  const auto [source, boundary, size] = integrate_data(mesh, problem, degree + 2);
  const double imbalance = source + boundary;
  const double beyond_quadrature =
      std::abs(imbalance) - 3 * std::abs(imbalance - rough[0] - rough[1]);
  const std::string finding = fmt::format(
      "the source integrates to {:.6g} and the Neumann data to {:.6g}: an imbalance of {:.6g}",
      source, boundary, imbalance);
  if (beyond_quadrature > 1e-3 * size)
    throw BadParameter("Problem/Neumann",
                       "every boundary is Neumann, so the data must add up to zero, but " +
                           finding + ". Balance them, or make one boundary Dirichlet.");
  if (beyond_quadrature > 1e-8 * size)
    warn("every boundary is Neumann, and " + finding + ". It is taken off the source evenly.");
}

} // namespace tessera
