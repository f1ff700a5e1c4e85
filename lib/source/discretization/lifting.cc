#include <tessera/discretization/lifting.h>

namespace tessera {

Lifting::Lifting(const DGForm &form)
    : form_(form), n_(form.element().size()), dim_(form.mesh().dim()), cell_values_(form.element()),
      face_values_(form.make_face_values()), gradient_(n_, dim_ * n_) {}

void Lifting::reinit(int cell, const std::function<int(const Face &)> &n_sides, bool with_data) {
  const Mesh &mesh = form_.mesh();
  cell_values_.reinit(mesh.cells(), cell);
  const Vector weights =
      cell_values_.coefficient(form_.problem()).cwiseProduct(cell_values_.weights());
  const Matrix weighted = cell_values_.table().values * weights.asDiagonal();
  Matrix mass(n_, n_);
  set_product(mass, weighted, cell_values_.table().values);
  whitening_ = inverse_cholesky_factor(mass);

  const Matrix tests = product(whitening_, weighted);
  const Matrix &gradients = cell_values_.gradients();
  for (int a = 0; a < dim_; ++a)
    set_product(gradient_.middleCols(a * n_, n_),
                gradients.middleCols(a * tests.cols(), tests.cols()), tests);

  cells_.assign(1, cell);
  faces_.clear();
  for (const int f : mesh.faces_of(cell))
    if (const int sides = n_sides(mesh.faces()[f]); sides > 0)
      lift_face(mesh.faces()[f], sides, with_data);
  total_.setZero(length(cells_) * n_ + 1, dim_ * n_);
  for (const FaceLifting &lifting : faces_) {
    const Eigen::Index outer = lifting.map.rows() - n_;
    total_.topRows(n_) += lifting.map.topRows(n_);
    total_.middleRows(outer_row(lifting), outer) += lifting.map.bottomRows(outer);
  }
}

void Lifting::lift_face(const Face &face, int n_sides, bool with_data) {
  FaceValues &values = face_values_;
  values.reinit(face, cells_[0], n_sides == 2);
  const Matrix &inner = values.side(0).table->values;
  Matrix jumps = Matrix::Zero(n_ + (n_sides == 2 ? n_ : 1), values.size());
  jumps.topRows(n_) = inner;
  if (n_sides == 2) {
    jumps.bottomRows(n_) = -values.side(1).table->values;
    cells_.push_back(values.side(1).cell);
  } else if (with_data)
    jumps.row(n_) = -values.boundary_data(face.boundary);

  FaceLifting lifting{&face, n_sides == 2 ? length(cells_) - 1 : 0, 0,
                      Matrix(jumps.rows(), dim_ * n_)};
  Matrix tests = product(whitening_, inner);
  for (int q = 0; q < values.size(); ++q) {
    const FaceTerms terms = form_.terms(values, q);
    tests.col(q) *= -terms.weight * values.side(0).rho[q] * values.weights()[q];
    lifting.eta = form_.form().lifted_penalty ? terms.lifted_penalty : 0;
  }
  Matrix along_axis(n_, values.size());
  for (int a = 0; a < dim_; ++a) {
    for (int q = 0; q < values.size(); ++q)
      along_axis.col(q) = values.normals()[q][a] * tests.col(q);
    set_product(lifting.map.middleCols(a * n_, n_), jumps, along_axis);
  }
  faces_.push_back(std::move(lifting));
}

Eigen::Index Lifting::outer_row(const FaceLifting &lifting) const {
  return n_ * (lifting.neighbour > 0 ? lifting.neighbour : length(cells_));
}

const Matrix &Lifting::matrix() {
  const FluxForm &form = form_.form();
  matrix_.setZero(total_.rows(), total_.rows());
  if (form.lifted_gradient)
    set_product(matrix_, total_, total_);
  Matrix mixed(total_.rows(), n_);
  set_product(mixed, total_, gradient_);
  matrix_.leftCols(n_) += form.consistency * mixed;
  matrix_.topRows(n_) += form.symmetry * mixed.transpose();

  for (const FaceLifting &lifting : faces_) {
    if (lifting.eta == 0)
      continue;
    Matrix square(lifting.map.rows(), lifting.map.rows());
    set_product(square, lifting.map, lifting.map);
    const auto place = [&](Eigen::Index i) { return i < n_ ? i : i - n_ + outer_row(lifting); };
    for (Eigen::Index j = 0; j < square.cols(); ++j)
      for (Eigen::Index i = 0; i < square.rows(); ++i)
        matrix_(place(i), place(j)) += lifting.eta * square(i, j);
  }
  return matrix_;
}

Matrix Lifting::field(const double *u, double gradient_factor, double total_factor,
                      const Face *face) const {
  Vector local = Vector::Ones(total_.rows());
  for (int i = 0; i < length(cells_); ++i)
    local.segment(i * n_, n_) = Eigen::Map<const Vector>(u + cells_[i] * n_, n_);
  Vector sum = gradient_factor * gradient_.transpose().lazyProduct(local.head(n_)) +
               total_factor * total_.transpose().lazyProduct(local);
  for (const FaceLifting &lifting : faces_)
    if (lifting.face == face) {
      Vector both(lifting.map.rows());
      both << local.head(n_), local.segment(outer_row(lifting), both.size() - n_);
      sum += lifting.eta * lifting.map.transpose().lazyProduct(both);
    }
  return product(whitening_.transpose(), sum.reshaped(n_, dim_));
}

} // namespace tessera
