#include <tessera/discretization/face_values.h>
#include <tessera/discretization/tensor/cell_laplacian.h>

namespace tessera::tensor {
namespace {

/// The axes of each entry of a symmetric metric, in the order in which it is stored.
std::span<const std::array<int, 2>> metric_entries(int dim) {
  static constexpr std::array<std::array<int, 2>, 3> plane{{{0, 0}, {1, 1}, {0, 1}}};
  static constexpr std::array<std::array<int, 2>, 6> space{
      {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};
  return dim == 2 ? std::span<const std::array<int, 2>>(plane) : space;
}

/// gradient = metric gradient at each point. The components lie `size` packs apart.
template <typename Number>
TESSERA_DISPATCH void apply_metric(int dim, int size, const Number *metric, Number *gradients) {
  using P = simd::Pack<Number>;
  constexpr std::ptrdiff_t width = simd::width<Number>;
  for (int q = 0; q < size; ++q, metric += (dim == 2 ? 3 : 6) * width) {
    Number *gx = gradients + q * width;
    Number *gy = gx + size * width;
    const auto x = simd::load<P>(gx);
    const auto y = simd::load<P>(gy);
    const auto xy = simd::load<P>(metric + dim * width);
    P new_x = simd::load<P>(metric) * x + xy * y;
    P new_y = simd::load<P>(metric + width) * y + xy * x;
    if (dim == 3) {
      Number *gz = gy + size * width;
      const auto z = simd::load<P>(gz);
      const auto xz = simd::load<P>(metric + 4 * width);
      const auto yz = simd::load<P>(metric + 5 * width);
      new_x += xz * z;
      new_y += yz * z;
      simd::store(simd::load<P>(metric + 2 * width) * z + xz * x + yz * y, gz);
    }
    simd::store(new_x, gx);
    simd::store(new_y, gy);
  }
}

/// result = sum_a factor_a term_a.
template <typename Number>
TESSERA_DISPATCH void combine_axes(int dim, int size, const Number *factors, const Number *terms,
                                   Number *result) {
  using P = simd::Pack<Number>;
  constexpr std::ptrdiff_t width = simd::width<Number>;
  for (int i = 0; i < size; ++i) {
    P sum{};
    for (int a = 0; a < dim; ++a)
      sum += simd::load<P>(factors + a * width) * simd::load<P>(terms + (a * size + i) * width);
    simd::store(sum, result + i * width);
  }
}

bool is_upright_box(const CellMap &map) {
  const Eigen::Matrix3d jacobian = map.jacobian(map.shape().centre);
  return map.is_affine() && jacobian.isDiagonal(0) && (jacobian.diagonal().array() > 0).all();
}

} // namespace

LineTables::LineTables(const Element &element) {
  const std::vector<double> nodes = line_nodes(element.degree(), element.basis());
  const Quadrature rule = gauss_rule(1, false, element.degree() + 1);
  const std::vector<double> points = rule.abscissae();
  const Tabulation at_points = lagrange_on_line(nodes, points);
  mass = product(at_points.values * rule.weights.asDiagonal(), at_points.values.transpose());
  stiffness =
      product(at_points.gradients * rule.weights.asDiagonal(), at_points.gradients.transpose());
  outward_slopes = lagrange_on_line(nodes, {0, 1}).gradients.transpose();
  outward_slopes.row(0) *= -1;
  to_points = at_points.values.transpose();
  differentiate = lagrange_on_line(points, points).gradients.transpose();
  const Tabulation at_ends = lagrange_on_line(points, {0, 1});
  to_ends.resize(4, rule.size());
  for (Eigen::Index end = 0; end < 2; ++end) {
    to_ends.row(2 * end) = at_ends.values.col(end);
    to_ends.row(2 * end + 1) = at_ends.gradients.col(end);
  }
}

Vector LineTables::interior_penalty() const {
  const Eigen::Index n = mass.rows();
  Matrix tests(n, 4);
  tests << Vector::Unit(n, 0), outward_slopes.row(0).transpose(), Vector::Unit(n, n - 1),
      outward_slopes.row(1).transpose();
  const Matrix inverse_mass = inverse(mass);
  Vector tables(n * (n + 6));
  tables << by_rows<double>(outward_slopes), by_rows<double>(product(inverse_mass, stiffness)),
      by_rows<double>(product(inverse_mass, tests));
  return tables;
}

bool is_cartesian(const Mesh &mesh, const Problem &problem, const Element &element) {
  bool cartesian = true;
  mesh.comm().together([&] {
    CellValues cell_values(element);
    FaceValues face_values(mesh, element, problem, element.degree() + 1);
    for (int cell = 0; cartesian && cell < mesh.cells().size(); ++cell) {
      const CellMap map = mesh.cells().map(cell);
      cartesian = is_upright_box(map);
      if (!cartesian ||
          problem.constant_coefficient({mesh.cells().tags(cell).material, map.centre()}))
        continue;
      cell_values.reinit(mesh.cells(), cell);
      const Vector &rho = cell_values.coefficient(problem);
      cartesian = (rho.array() == rho[0]).all();
      for (const int f : mesh.faces_of(cell)) {
        face_values.reinit(mesh.faces()[f], cell, false);
        cartesian = cartesian && (face_values.side(0).rho.array() == rho[0]).all();
      }
    }
  });
  return mesh.comm().all(cartesian);
}

template <typename Number>
CellLaplacian<Number>::CellLaplacian(Element element, bool cartesian)
    : element_(std::move(element)), cartesian_(cartesian),
      kernels_(&Kernels<Number>::for_size(n())),
      gradients_(dim() * element_.size() * simd::width<Number>) {
  for (int a = 0; a < dim(); ++a)
    lines_[a] = Lines::along(a, dim(), n());
  const LineTables line(element_);
  mass_ = by_rows<Number>(line.mass);
  stiffness_over_mass_ = by_rows<Number>(product(inverse(line.mass), line.stiffness));
  to_points_ = {by_rows<Number>(line.to_points), by_rows<Number>(line.to_points.transpose())};
  differentiate_ = {by_rows<Number>(line.differentiate),
                    by_rows<Number>(line.differentiate.transpose())};
}

template <typename Number>
CellLaplacian<Number>::CellLaplacian(const Mesh &mesh, const Problem &problem,
                                     const Element &element, bool cartesian)
    : CellLaplacian(element, cartesian) {
  // A Cartesian cell is its own one-point rule, and has a diagonal metric.
  CellValues values(Element(mesh.shape(), 1, Basis::equispaced),
                    cell_rule(mesh.shape(), cartesian ? 1 : n()));
  const auto entries = metric_entries(dim()).first(cartesian ? dim() : dim() * (dim() + 1) / 2);
  metric_ = PerCell<Number>(mesh.n_owned(), values.size() * length(entries));
  for (int cell = 0; cell < mesh.n_owned(); ++cell) {
    values.reinit(mesh.cells(), cell);
    const Vector &rho = values.coefficient(problem);
    for (int q = 0, k = 0; q < values.size(); ++q)
      for (const auto &[a, b] : entries)
        metric_(cell, k++) = static_cast<Number>(
            rho[q] * values.weights()[q] *
            values.inverse_jacobian(q).row(a).dot(values.inverse_jacobian(q).row(b)));
  }
}

template <typename Number>
const Vector &CellLaplacian<Number>::diagonal(int cell) const {
  if (diagonal_weights_.size() == 0) {
    const CellValues values(element_);
    diagonal_weights_.setZero(element_.size(), metric_.count());
    for (int q = 0, k = 0; q < values.size(); ++q)
      for (const auto &[a, b] : metric_entries(dim())) {
        const Vector products =
            values.table().derivatives(a).col(q).cwiseProduct(values.table().derivatives(b).col(q));
        if (!cartesian_)
          diagonal_weights_.col(k++) = (a == b ? 1 : 2) * products;
        else if (a == b)
          diagonal_weights_.col(a) += values.rule().weights[q] * products;
      }
    diagonal_work_ = {Vector(metric_.count()), Vector(element_.size())};
  }
  for (int k = 0; k < metric_.count(); ++k)
    diagonal_work_[0][k] = metric_(cell, k);
  multiply(diagonal_weights_, diagonal_work_[0].data(), diagonal_work_[1].data());
  return diagonal_work_[1];
}

template <typename Number>
void CellLaplacian<Number>::sweep_all(const BasicVector<Number> &matrix, Number *values) const {
  for (int a = 0; a < dim(); ++a)
    kernels_->multiply(matrix.data(), lines_[a], values, values);
}

template <typename Number>
void CellLaplacian<Number>::to_points(Number *values) const {
  sweep_all(to_points_[0], values);
}

template <typename Number>
void CellLaplacian<Number>::from_points(Number *values) const {
  sweep_all(to_points_[1], values);
}

template <typename Number>
void CellLaplacian<Number>::apply_mass(Number *values) const {
  sweep_all(mass_, values);
}

template <typename Number>
void CellLaplacian<Number>::integrate_gradients(int first_cell, const Number *at_points,
                                                Number *result) const {
  const Eigen::Index size = gradients_.size() / dim();
  for (int a = 0; a < dim(); ++a)
    differentiate(lines_[a], at_points, &gradients_[a * size]);
  apply_metric(dim(), element_.size(), metric_.packs(first_cell), gradients_.data());
  kernels_->multiply(differentiate_[1].data(), lines_[0], gradients_.data(), result);
  for (int a = 1; a < dim(); ++a)
    add_differentiate_transposed(lines_[a], &gradients_[a * size], result);
}

template <typename Number>
void CellLaplacian<Number>::apply(int first_cell, Number *values, Number *result) const {
  if (!cartesian_) {
    to_points(values);
    integrate_gradients(first_cell, values, result);
    from_points(result);
    return;
  }
  // K = (M x M x M) sum_a metric_a (M^-1 K_1D along axis a).
  for (int a = 0; a < dim(); ++a)
    kernels_->multiply(stiffness_over_mass_.data(), lines_[a], values,
                       &gradients_[a * gradients_.size() / dim()]);
  combine_axes(dim(), element_.size(), metric_.packs(first_cell), gradients_.data(), result);
  apply_mass(result);
}

template class CellLaplacian<float>;
template class CellLaplacian<double>;

} // namespace tessera::tensor
