#include <tessera/discretization/mortar_values.h>

#include <Eigen/LU>

namespace tessera {
namespace {

const Quadrature &cached_face_rule(const Shape &shape, int n) {
  static std::map<std::pair<CellType, int>, Quadrature> rules;
  Quadrature &rule = rules[{shape.type, n}];
  if (rule.points.empty())
    rule = face_rule(shape, n);
  return rule;
}

/// Appends a rule in space for a whole face, or for a polygon on it.
void append_rule(const Shape &shape, const SkeletonFace &face, const Polygon &polygon, int degree,
                 double sign, MortarPiece &piece) {
  const auto append = [&](const Point &point, double weight) {
    piece.points.push_back(point);
    piece.weights.conservativeResize(length(piece.points));
    piece.weights.tail(1).setConstant(sign * weight);
  };
  if (polygon.empty()) {
    const CellMap map(shape, face.cell.corners);
    std::array<Point, 4> corners;
    for (int k = 0; k < 4; ++k)
      corners[k] = shape.vertices[shape.face_vertices[face.number][k]];
    const Quadrature &rule = cached_face_rule(shape, degree + 1);
    for (int q = 0; q < rule.size(); ++q) {
      const Point reference = face_point(shape, corners, rule.points[q]);
      const Eigen::Matrix3d jacobian = map.jacobian(reference);
      append(map(reference),
             rule.weights[q] * std::abs(jacobian.determinant()) *
                 (jacobian.inverse().transpose() * shape.normals[face.number]).norm());
    }
    return;
  }
  // A fan of simplices. On a triangle, Q_p has the total degree 2 p.
  const Shape &simplex = Shape::of(shape.dim == 2 ? CellType::triangle : CellType::tetrahedron);
  const Quadrature &rule =
      cached_face_rule(simplex, (shape.type == CellType::hexahedron ? 2 * degree : degree) + 1);
  for (int i = shape.dim - 1; i < length(polygon); ++i) {
    const std::array<Point, 4> corners{polygon[0], polygon[i], polygon[i - 1], polygon[0]};
    const double area = measure({corners.begin(), corners.begin() + shape.dim});
    for (int q = 0; q < rule.size(); ++q)
      append(face_point(simplex, corners, rule.points[q]), area * rule.weights[q]);
  }
}

class MortarEvaluator {
public:
  MortarEvaluator(const CompositeSpace &space, const CompositeSpace::Part &part,
                  const Problem &problem)
      : space_(space), part_(part), problem_(problem), shape_(space.mesh().shape()),
        trace_bounds_(*part.element), cell_values_(*part.element) {}

  /// A piece of face f that has no points yet.
  MortarPiece start(int f, int boundary) {
    const SkeletonFace &face = space_.skeleton().faces[f];
    cell_values_.reinit(space_.mesh().cells(), face.index);
    MortarPiece piece{};
    piece.boundary = boundary;
    piece.site = cell_values_.site();
    piece.trace_bound =
        trace_bounds_(cell_values_.map())[face.number] /
        effective_minimum(*part_.element, cell_values_, cell_values_.coefficient(problem_));
    piece.nodes.assign(part_.nodes_of(face.index).begin(), part_.nodes_of(face.index).end());
    return piece;
  }

  /// Evaluates face f, and `other` unless it is -1, at the piece's points.
  void finish(int f, int other, MortarPiece &piece) {
    const int n = part_.element->size();
    const int n_points = length(piece.points);
    if (other >= 0)
      for (const int node : space_.nodes_on(part_, other))
        piece.nodes.push_back(node);
    piece.jumps.setZero(length(piece.nodes), n_points);
    piece.fluxes.setZero(length(piece.nodes), n_points);

    const int number = space_.skeleton().faces[f].number;
    const Tabulation own = evaluate(f, piece.points, piece.own);
    for (const int node : part_.element->face_nodes(number))
      piece.jumps.row(node) = own.values.row(node);
    for (int q = 0; q < n_points; ++q) {
      const Eigen::Matrix3d inverse = cell_values_.map().jacobian(references_[q]).inverse();
      piece.normals.push_back((inverse.transpose() * shape_.normals[number]).normalized());
      const Point direction = piece.own.rho[q] * inverse * piece.normals[q];
      for (int a = 0; a < shape_.dim; ++a)
        piece.fluxes.col(q).head(n) += direction[a] * own.derivatives(a).col(q);
    }

    piece.other = piece.own;
    if (other >= 0) {
      const Tabulation theirs = evaluate(other, piece.points, piece.other);
      int row = n;
      for (const int node :
           space_.element_on(other).face_nodes(space_.skeleton().faces[other].number))
        piece.jumps.row(row++) = -theirs.values.row(node);
    }
  }

private:
  Tabulation evaluate(int f, const std::vector<Point> &points, MortarPiece::Side &side) {
    const SkeletonFace &face = space_.skeleton().faces[f];
    const CellMap map(shape_, face.cell.corners);
    side.degree = space_.element_on(f).degree();
    side.width = Facet(shape_, face.cell.corners, face.number).width;
    problem_.coefficient({face.cell.tags.material, map.centre()}, points, true, side.rho);
    references_.clear();
    for (const Point &point : points)
      references_.push_back(map.inverse(point));
    return space_.element_on(f).tabulate(references_);
  }

  const CompositeSpace &space_;
  const CompositeSpace::Part &part_;
  const Problem &problem_;
  const Shape &shape_;
  TraceBounds trace_bounds_;
  CellValues cell_values_;
  std::vector<Point> references_;
};

} // namespace

void visit_mortars(const CompositeSpace &space, const CompositeSpace::Part &part,
                   const Problem &problem, const std::function<void(const MortarPiece &)> &use) {
  const Skeleton &skeleton = space.skeleton();
  const Shape &shape = space.mesh().shape();
  const int degree = part.element->degree();
  MortarEvaluator evaluator(space, part, problem);
  for (int f = part.first_face; f < part.last_face; ++f) {
    const MortarPiece blank = evaluator.start(f, skeleton.outer_labels[f]);
    for (const Mortar &mortar : skeleton.mortars[f]) {
      MortarPiece piece = blank;
      piece.boundary = -1;
      append_rule(shape, skeleton.faces[f], mortar.polygon,
                  std::max(degree, space.element_on(mortar.other).degree()), 1, piece);
      evaluator.finish(f, mortar.other, piece);
      use(piece);
    }
    if (blank.boundary >= 0) {
      MortarPiece piece = blank;
      append_rule(shape, skeleton.faces[f], {}, degree, 1, piece);
      for (const Mortar &mortar : skeleton.mortars[f])
        append_rule(shape, skeleton.faces[f], mortar.polygon, degree, -1, piece);
      evaluator.finish(f, -1, piece);
      use(piece);
    }
  }
}

} // namespace tessera
