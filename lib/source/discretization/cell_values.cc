#include <tessera/discretization/cell_values.h>

#include <Eigen/LU>

namespace tessera {

CellValues::CellValues(const Element &element, Quadrature rule)
    : dim_(element.shape().dim), rule_(std::move(rule)), table_(element.tabulate(rule_.points)),
      map_(element.shape(), element.shape().vertices), points_(size()), weights_(size()),
      inverses_(size()) {}

void CellValues::reinit(const CellList &cells, int cell) {
  map_ = cells.map(cell);
  site_ = {cells.tags(cell).material, map_.centre()};
  double determinant = 0;
  for (int q = 0; q < size(); ++q) {
    points_[q] = map_(rule_.points[q]);
    if (q == 0 || !map_.is_affine()) {
      const Eigen::Matrix3d jacobian = map_.jacobian(rule_.points[q]);
      determinant = std::abs(jacobian.determinant());
      inverses_[q] = jacobian.inverse();
    }
    weights_[q] = determinant * rule_.weights[q];
  }
}

const Vector &CellValues::coefficient(const Problem &problem) {
  problem.coefficient(site_, points_, false, rho_);
  return rho_;
}

const Matrix &CellValues::gradients() {
  gradients_.setZero(table_.gradients.rows(), table_.gradients.cols());
  for (int q = 0; q < size(); ++q)
    for (int a = 0; a < dim_; ++a)
      for (int b = 0; b < dim_; ++b)
        gradients_.col(a * size() + q) +=
            inverse_jacobian(q)(b, a) * table_.gradients.col(b * size() + q);
  return gradients_;
}

const Matrix &CellValues::stiffness(const Vector &rho) {
  const Eigen::Index n = table_.values.rows();
  stiffness_.resize(n, n);
  if (!map_.is_affine() || (rho.array() != rho[0]).any()) {
    weighted_ = gradients();
    for (int column = 0; column < weighted_.cols(); ++column)
      weighted_.col(column) *= rho[column % size()] * weights_[column % size()];
    set_product(stiffness_, weighted_, gradients_);
    return stiffness_;
  }

  const bool first_call = reference_stiffness_.size() == 0;
  reference_stiffness_.resize(n * n, dim_ * (dim_ + 1) / 2);
  const Eigen::Matrix3d metric =
      inverses_[0] * inverses_[0].transpose() * (rho[0] * weights_[0] / rule_.weights[0]);
  std::array<double, 6> factors{};
  for (int a = 0, pair = 0; a < dim_; ++a)
    for (int b = 0; b <= a; ++b, ++pair) {
      factors[pair] = a == b ? metric(a, a) / 2 : metric(a, b);
      if (first_call) {
        set_product(stiffness_, table_.derivatives(a) * rule_.weights.asDiagonal(),
                    table_.derivatives(b));
        reference_stiffness_.col(pair).reshaped(n, n) = stiffness_ + stiffness_.transpose();
      }
    }
  multiply(reference_stiffness_, factors.data(), stiffness_.data());
  return stiffness_;
}

void CellValues::integrate(const Vector &f, double *result) {
  scratch_ = f.cwiseProduct(weights_);
  multiply(table_.values, scratch_.data(), result);
}

const Matrix &CellValues::evaluate(const double *coefficients) {
  if (evaluation_.size() == 0) {
    evaluation_.resize(table_.values.cols() + table_.gradients.cols(), table_.values.rows());
    evaluation_ << table_.values.transpose(), table_.gradients.transpose();
    function_.setZero(size(), 4);
  }
  multiply(evaluation_, coefficients, function_.data());
  for (int q = 0; q < size(); ++q) {
    const Point reference = function_.row(q).tail<3>();
    function_.row(q).tail<3>() = reference.transpose() * inverse_jacobian(q);
  }
  return function_;
}

} // namespace tessera
