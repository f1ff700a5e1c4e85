#include <tessera/discretization/quadrature.h>

#include <deal.II/base/quadrature_lib.h>

namespace tessera {
namespace {

template <int dim>
Quadrature convert(const dealii::Quadrature<dim> &rule) {
  Quadrature result{std::vector<Point>(rule.size(), Point::Zero()), Vector(rule.size())};
  for (unsigned q = 0; q < rule.size(); ++q) {
    for (int a = 0; a < dim; ++a)
      result.points[q][a] = rule.point(q)[a];
    result.weights[q] = rule.weight(q);
  }
  return result;
}

template <int dim>
Quadrature rule_in(bool simplex, int n) {
  if (!simplex || dim == 1)
    return convert(dealii::QGauss<dim>(n));
  if (n <= (dim == 2 ? 7 : 5))
    return convert(dealii::QWitherdenVincentSimplex<dim>(n));
  // Beyond deal.II's tables: a cube collapsed onto the simplex, with a point more for the Jacobian.
  Quadrature rule = convert(dealii::QGauss<dim>(n + 1));
  for (int q = 0; q < rule.size(); ++q) {
    double room = 1;
    for (int a = 0; a < dim; ++a) {
      rule.weights[q] *= room;
      room -= rule.points[q][a] *= room;
    }
  }
  return rule;
}

} // namespace

std::vector<double> Quadrature::abscissae() const {
  std::vector<double> result(points.size());
  std::transform(points.begin(), points.end(), result.begin(),
                 [](const Point &point) { return point[0]; });
  return result;
}

Quadrature gauss_rule(int dim, bool simplex, int n) {
  return dim == 1   ? rule_in<1>(simplex, n)
         : dim == 2 ? rule_in<2>(simplex, n)
                    : rule_in<3>(simplex, n);
}

Quadrature face_rule(const Shape &shape, int n) {
  Quadrature rule = gauss_rule(shape.dim - 1, shape.simplex, n);
  rule.weights /= rule.weights.sum();
  return rule;
}

} // namespace tessera
