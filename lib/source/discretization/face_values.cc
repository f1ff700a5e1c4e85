#include <tessera/discretization/face_values.h>

#include <Eigen/LU>

namespace tessera {

FaceValues::FaceValues(const Mesh &mesh, const Element &element, const Problem &problem,
                       int n_points)
    : mesh_(mesh), element_(element), problem_(problem), rule_(face_rule(mesh.shape(), n_points)),
      placed_(mesh.placements().size()), points_(size()), normals_(size()), weights_(size()) {
  for (Side &side : sides_)
    side.conormals.resize(size());
}

const FaceValues::Placed &FaceValues::placed(int placement) {
  Placed &result = placed_[placement];
  if (result.points.empty()) {
    for (const Point &st : rule_.points)
      result.points.push_back(face_point(mesh_.shape(), mesh_.placements()[placement].corners, st));
    result.table = element_.tabulate(result.points);
  }
  return result;
}

void FaceValues::reinit(const Face &face, int cell, bool both_sides) {
  const Shape &shape = mesh_.shape();
  n_sides_ = both_sides ? 2 : 1;
  for (int s = 0; s < n_sides_; ++s) {
    Side &side = sides_[s];
    side.cell = s == 0 ? cell : face.other(cell);
    const Placement &placement = mesh_.placement(face, face.side_of(side.cell));
    const Placed &at = placed(face.placements[face.side_of(side.cell)]);
    const CellMap map = mesh_.cells().map(side.cell);
    side.number = placement.number;
    side.site = {mesh_.cells().tags(side.cell).material, map.centre()};
    side.table = &at.table;

    Eigen::Matrix3d inverse;
    Point normal;
    double area = 0;
    for (int q = 0; q < size(); ++q) {
      if (q == 0 || !map.is_affine()) {
        const Eigen::Matrix3d jacobian = map.jacobian(at.points[q]);
        inverse = jacobian.inverse();
        if (s == 0) {
          normal = inverse.transpose() * shape.normals[side.number];
          const double norm = normal.norm();
          area = std::abs(jacobian.determinant()) * norm /
                 (placement.partial ? shape.n_face_vertices : 1);
          normal /= norm;
        }
      }
      if (s == 0) {
        points_[q] = map(at.points[q]);
        normals_[q] = normal;
        weights_[q] = area * rule_.weights[q];
      }
      side.conormals[q] = inverse * normals_[q];
    }
    problem_.coefficient(side.site, points_, true, side.rho);
  }
  width_ = shape.dim == 2 ? weights_.sum() : std::sqrt(weights_.sum());
}

void FaceValues::normal_fluxes(int s, MatrixView result) const {
  const Side &side = sides_[s];
  const Eigen::Index n = result.rows();
  const Eigen::Index next_axis = n * size();
  for (int q = 0; q < size(); ++q) {
    const Point direction = side.rho[q] * side.conormals[q];
    const double *dx = &side.table->gradients(0, q);
    const double *dy = dx + next_axis;
    const double *dz = mesh_.dim() == 3 ? dy + next_axis : dy; // in 2D its factor is zero
    for (Eigen::Index i = 0; i < n; ++i)
      result(i, q) = direction[0] * dx[i] + direction[1] * dy[i] + direction[2] * dz[i];
  }
}

const Vector &FaceValues::boundary_data(int boundary) {
  problem_.boundary_data(boundary, sides_[0].site, points_, normals_, data_);
  return data_;
}

Vector FaceValues::jump(const Face &face, const double *u) {
  const Eigen::Index n = element_.size();
  const auto trace = [&](const Side &side) {
    return side.table->values.transpose().lazyProduct(
        Eigen::Map<const Vector>(u + n * side.cell, n));
  };
  if (n_sides_ == 2)
    return trace(sides_[0]) - trace(sides_[1]);
  return trace(sides_[0]) - boundary_data(face.boundary);
}

Vector FaceValues::normal_flux(int s, const double *u) const {
  const Eigen::Index n = element_.size();
  Matrix fluxes(n, size());
  normal_fluxes(s, fluxes);
  return fluxes.transpose().lazyProduct(Eigen::Map<const Vector>(u + n * sides_[s].cell, n));
}

} // namespace tessera
