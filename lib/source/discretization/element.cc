#include <tessera/algebra/dense.h>
#include <tessera/discretization/element.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include <numeric>

namespace tessera {
namespace {

/// The barycentric coordinates of the node with a multi-index, as a weighted mean of the nodes on
/// the facets that leave out one index each.
std::vector<double> recursive_node(const std::vector<int> &index, Basis basis) {
  const int degree = std::accumulate(index.begin(), index.end(), 0);
  std::vector<double> node(index.size(), 0);
  if (index.size() == 1)
    return {1};
  double total = 0;
  for (int i = 0; i < length(index); ++i) {
    if (index[i] == degree)
      continue;
    const double weight = line_nodes(degree, basis)[degree - index[i]];
    std::vector<int> facet = index;
    facet.erase(facet.begin() + i);
    const std::vector<double> on_facet = recursive_node(facet, basis);
    for (int j = 0; j < length(facet); ++j)
      node[j < i ? j : j + 1] += weight * on_facet[j];
    total += weight;
  }
  for (double &coordinate : node)
    coordinate /= total;
  return node;
}

/// Row k holds the polynomial of degree k that vanishes at 0, 1/p, ..., (k - 1)/p and is 1 at k/p.
/// Products of these in the barycentric coordinates are the equispaced Lagrange basis.
Tabulation silvester_on_line(int degree, const std::vector<double> &points) {
  Tabulation result{Matrix::Ones(degree + 1, length(points)),
                    Matrix::Zero(degree + 1, length(points))};
  for (int q = 0; q < length(points); ++q)
    for (int k = 1; k <= degree; ++k) {
      const double factor = (degree * points[q] - (k - 1)) / k;
      result.values(k, q) = result.values(k - 1, q) * factor;
      result.gradients(k, q) =
          result.gradients(k - 1, q) * factor + result.values(k - 1, q) * degree / k;
    }
  return result;
}

/// Shape functions vanish exactly where they should, so that the matrices keep their zeros.
void clear_rounding(Matrix &table) {
  table = table.unaryExpr([](double value) { return std::abs(value) < 2e-14 ? 0 : value; });
}

} // namespace

Tabulation lagrange_on_line(const std::vector<double> &nodes, const std::vector<double> &points) {
  static std::map<std::vector<double>, std::vector<dealii::Polynomials::Polynomial<double>>> known;
  auto &polynomials = known[nodes];
  if (polynomials.empty())
    polynomials = dealii::Polynomials::generate_complete_Lagrange_basis(
        std::vector<dealii::Point<1>>(nodes.begin(), nodes.end()));
  Tabulation result{Matrix(nodes.size(), points.size()), Matrix(nodes.size(), points.size())};
  std::array<double, 2> value_and_slope{};
  for (int i = 0; i < length(nodes); ++i)
    for (int q = 0; q < length(points); ++q) {
      polynomials[i].value(points[q], 1, value_and_slope.data());
      result.values(i, q) = value_and_slope[0];
      result.gradients(i, q) = value_and_slope[1];
    }
  return result;
}

std::vector<double> line_nodes(int degree, Basis basis) {
  static std::map<std::pair<int, Basis>, std::vector<double>> known;
  std::vector<double> &nodes = known[{degree, basis}];
  if (nodes.empty()) {
    const dealii::QGaussLobatto<1> lobatto(degree + 1);
    for (int i = 0; i <= degree; ++i)
      nodes.push_back(basis == Basis::gauss_lobatto ? lobatto.point(i)[0] : 1.0 * i / degree);
  }
  return nodes;
}

int max_degree(const Shape &shape) {
  return !shape.simplex ? 8 : shape.dim == 2 ? 6 : 4;
}

Element::Element(const Shape &shape, int degree, Basis basis)
    : shape_(&shape), degree_(degree), basis_(basis) {
  const int p = degree;
  const std::vector<double> line = line_nodes(p, basis);
  for (int i = 0; i < power(p + 1, shape.dim); ++i) {
    const std::array index{i % (p + 1), i / (p + 1) % (p + 1), i / (p + 1) / (p + 1)};
    std::array<int, 8> weights{p - index[0] - index[1] - index[2], index[0], index[1], index[2]};
    Point node(line[index[0]], line[index[1]], line[index[2]]);
    if (!shape.simplex)
      for (int v = 0; v < shape.n_vertices; ++v) {
        weights[v] = 1;
        for (int a = 0; a < shape.dim; ++a)
          weights[v] *= (v >> a & 1) != 0 ? index[a] : p - index[a];
      }
    else if (weights[0] < 0)
      continue;
    else if (basis == Basis::face_centres) {
      // Node f is the centre of the face opposite vertex f.
      node = (shape.n_vertices * shape.centre - node) / shape.dim;
      for (int v = 0; v < shape.n_vertices; ++v)
        weights[v] = 1 - weights[v];
    } else if (basis == Basis::gauss_lobatto) {
      const std::vector<double> barycentric =
          recursive_node({weights.begin(), weights.begin() + shape.n_vertices}, basis);
      std::copy(barycentric.begin() + 1, barycentric.end(), node.begin());
    }
    lattice_.push_back(index);
    vertex_weights_.push_back(weights);
    nodes_.push_back(node);
  }

  supports_.assign(size(), 0);
  for (int i = 0; i < size(); ++i) {
    for (int v = 0; v < shape.n_vertices; ++v)
      supports_[i] |= vertex_weights_[i][v] != 0 ? 1U << v : 0;
    for (int f = 0; f < shape.n_faces; ++f) {
      unsigned off_face = supports_[i];
      for (int k = 0; k < shape.n_face_vertices; ++k)
        off_face &= ~(1U << shape.face_vertices[f][k]);
      if (off_face == 0)
        face_nodes_[f].push_back(i);
    }
  }
  if (basis == Basis::face_centres || (shape.simplex && basis == Basis::gauss_lobatto && p > 2))
    from_equispaced_ = inverse(tabulate_products(nodes_).values);
}

/// Products of one polynomial per axis, or on a simplex per barycentric coordinate.
Tabulation Element::tabulate_products(std::span<const Point> points) const {
  const int dim = shape_->dim;
  const int n_points = length(points);
  std::vector<Tabulation> factors;
  for (int a = 0; a < (shape_->simplex ? dim + 1 : dim); ++a) {
    std::vector<double> coordinates;
    for (const Point &point : points)
      coordinates.push_back(a < dim ? point[a] : 1 - point.sum());
    factors.push_back(shape_->simplex ? silvester_on_line(degree_, coordinates)
                                      : lagrange_on_line(line_nodes(degree_, basis_), coordinates));
  }

  Tabulation result{Matrix(size(), n_points), Matrix(size(), dim * n_points)};
  for (int q = 0; q < n_points; ++q)
    for (int i = 0; i < size(); ++i) {
      const auto &[x, y, z] = lattice_[i];
      const auto product_with_derivative_of = [&, last = degree_ - x - y - z](int differentiated) {
        double value = 1;
        for (int a = 0; a < length(factors); ++a)
          value *= (a == differentiated ? factors[a].gradients
                                        : factors[a].values)(a < dim ? lattice_[i][a] : last, q);
        return value;
      };
      result.values(i, q) = product_with_derivative_of(-1);
      for (int a = 0; a < dim; ++a)
        result.gradients(i, a * n_points + q) =
            product_with_derivative_of(a) - (shape_->simplex ? product_with_derivative_of(dim) : 0);
    }
  return result;
}

Tabulation Element::tabulate(std::span<const Point> points) const {
  Tabulation result = tabulate_products(points);
  if (from_equispaced_.size() > 0)
    result = {product(from_equispaced_, result.values),
              product(from_equispaced_, result.gradients)};
  clear_rounding(result.values);
  clear_rounding(result.gradients);
  return result;
}

void Element::node_keys(const std::array<Key, 8> &vertex_keys, std::vector<Key> &keys) const {
  std::array<Key, 8> scrambled{};
  for (int v = 0; v < shape_->n_vertices; ++v)
    scrambled[v] = scramble(vertex_keys[v]);
  keys.resize(size());
  for (int i = 0; i < size(); ++i) {
    Key key = 0;
    for (int v = 0; v < shape_->n_vertices; ++v)
      key += vertex_weights_[i][v] * scrambled[v];
    keys[i] = scramble(key);
  }
}

} // namespace tessera
