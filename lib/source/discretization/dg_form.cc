#include <tessera/discretization/dg_form.h>

#include <Eigen/LU>

namespace tessera {

TraceBounds::TraceBounds(const Element &element)
    : degree_(element.degree()), line_(gauss_rule(1, false, degree_ + 1)),
      at_ends_(lagrange_on_line(line_.abscissae(), {0, 1}).values) {}

/// Along each line of Gauss points that ends on the face, the reference gradient is a polynomial
/// through its values there. Cauchy's inequality bounds du/dn at the end by the line's share of
/// the energy; the lines at the face's corners stand for all.
double TraceBounds::on_deformed_face(const CellMap &map, int face) const {
  const Shape &shape = map.shape();
  double largest = 0;
  for (int k = 0; k < shape.n_face_vertices; ++k) {
    Point point = shape.vertices[shape.face_vertices[face][k]];
    for (int a = 0; a < shape.dim; ++a)
      if (a != face / 2)
        point[a] = line_.points[point[a] > 0 ? degree_ : 0][0];
    const Eigen::Matrix3d jacobian = map.jacobian(point);
    const Eigen::Matrix3d inverse = jacobian.inverse();
    const Point normal = inverse.transpose() * shape.normals[face];
    const Point conormal = inverse * normal.normalized();
    double sum = 0;
    for (int q = 0; q <= degree_; ++q) {
      point[face / 2] = line_.points[q][0];
      const Eigen::Matrix3d inside = map.jacobian(point);
      sum += at_ends_(q, face % 2) * at_ends_(q, face % 2) * (inside * conormal).squaredNorm() /
             (line_.weights[q] * std::abs(inside.determinant()));
    }
    largest = std::max(largest, sum * std::abs(jacobian.determinant()) * normal.norm());
  }
  return largest;
}

std::array<double, 6> TraceBounds::operator()(const CellMap &map) const {
  const Shape &shape = map.shape();
  const Eigen::Matrix3d inverse = map.jacobian(shape.centre).inverse();
  std::array<Point, 6> normals;
  for (int f = 0; f < shape.n_faces; ++f)
    normals[f] = inverse.transpose() * shape.normals[f];

  // The faces share the cell's energy. With orthogonal normals only opposite faces compete for it.
  double rivals = shape.n_faces;
  if (!shape.simplex && map.is_affine()) {
    rivals = 0;
    for (int f = 0; f < shape.n_faces; f += 2) {
      double sum = 0;
      for (int g = 0; g < shape.n_faces; g += 2)
        sum += 2 * std::abs(normals[f].normalized().dot(normals[g].normalized()));
      rivals = std::max(rivals, sum);
    }
  }
  // The sharp constants of the inverse trace inequality (Warburton and Hesthaven 2003). On
  // simplices a margin of 1.5 keeps the inequality strict; on cubes opposite faces leave one.
  const int p = degree_;
  const double constant =
      shape.simplex ? 1.5 * p * (p + shape.dim - 1) / shape.dim : (p + 1) * (p + 1);
  std::array<double, 6> bounds{};
  for (int f = 0; f < shape.n_faces; ++f)
    bounds[f] = rivals * (map.is_affine() ? constant * normals[f].norm() / shape.volume
                                          : on_deformed_face(map, f));
  return bounds;
}

double effective_minimum(const Element &element, const CellValues &values, const Vector &rho) {
  const bool constant_gradients = element.shape().simplex && element.degree() == 1;
  return constant_gradients ? rho.dot(values.weights()) / values.weights().sum() : rho.minCoeff();
}

DGForm::DGForm(const Mesh &mesh, const Problem &problem, Element element,
               std::shared_ptr<const Flux> flux, std::optional<double> alpha)
    : mesh_(mesh), problem_(problem), element_(std::move(element)), flux_(std::move(flux)),
      form_(flux_->form()), alpha_(alpha) {
  if (alpha_)
    return;
  const TraceBounds trace_bounds(element_);
  const double diameter = mesh.domain().bounds().size().norm();
  CellValues values(element_);
  bounds_.reserve(mesh.cells().size());
  for (int c = 0; c < mesh.cells().size(); ++c) {
    const CellMap map = mesh.cells().map(c);
    std::optional<double> least =
        problem.constant_coefficient({mesh.cells().tags(c).material, map.centre()});
    if (!least) {
      values.reinit(mesh.cells(), c);
      least = effective_minimum(element_, values, values.coefficient(problem));
    }
    bounds_.push_back({trace_bounds(map), diameter / map.diameter()});
    for (double &bound : bounds_.back().trace)
      bound /= *least;
  }
}

FaceTerms DGForm::terms(const FaceValues &values, int q) const {
  FacePoint point{values.n_sides() == 1,
                  element_.degree(),
                  alpha_,
                  values.width(),
                  values.normals()[q],
                  {},
                  {},
                  std::numeric_limits<double>::max(),
                  0};
  for (int s = 0; s < 2; ++s) {
    const FaceValues::Side &side = values.side(point.on_boundary ? 0 : s);
    point.rho[s] = side.rho[q];
    if (!alpha_) {
      point.trace_bound[s] = side.rho[q] * bounds_[side.cell].trace[side.number];
      point.fineness = std::min(point.fineness, bounds_[side.cell].fineness);
      point.n_faces = std::max(point.n_faces, length(mesh_.faces_of(side.cell)));
    }
  }
  FaceTerms result = flux_->terms(point);
  if (point.on_boundary)
    result.weight = 1;
  return result;
}

std::vector<DGForm::FaceSample> DGForm::sample_faces() const {
  FaceValues values(mesh_, element_, problem_, 1);
  std::vector<FaceSample> samples;
  const int stride = length(mesh_.faces()) / 20000 | 1;
  for (int f = 0; f < length(mesh_.faces()); f += stride) {
    const Face &face = mesh_.faces()[f];
    if (face.cells[0] >= mesh_.n_owned())
      continue;
    values.reinit(face, face.cells[0], face.cells[1] >= 0);
    const double rho = values.side(0).rho[0];
    const FaceTerms centre = terms(values, 0);
    samples.push_back({rho, values.width(),
                       std::max(centre.penalty * values.width() / rho, centre.lifted_penalty)});
  }
  return samples;
}

} // namespace tessera
