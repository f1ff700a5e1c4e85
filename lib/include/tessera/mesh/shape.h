/// @file
/// Reference cells, and the map from one to a cell in space.
#pragma once

#include <tessera/base/types.h>

#include <array>
#include <string>

namespace tessera {

enum class CellType { quadrilateral, triangle, hexahedron, tetrahedron };

/// The vertices of a cell, of which a shape uses the first n_vertices.
using Corners = std::array<Point, 8>;

/// A reference cell. The unit square and cube number vertices lexicographically, and face
/// 2a + s lies at x_a = s. In the unit simplices, face f lies opposite vertex f.
struct Shape {
  static const Shape &of(CellType type);

  CellType type;
  std::string name;
  int dim;
  bool simplex;
  int n_vertices;
  int n_faces;
  int n_face_vertices;
  double volume;
  Corners vertices;
  Point centre;
  std::array<std::array<int, 4>, 6> face_vertices;
  std::array<Point, 6> normals; ///< outward, and as long as the face is large

  int n_children() const { return 1 << dim; }
};

/// The point of a face with given corners at coordinates (s, t) on the unit interval, triangle
/// or square.
Point face_point(const Shape &shape, const std::array<Point, 4> &corners, const Point &st);

/// The coordinates (s, t) of a point of the unit square or cube within one of its faces.
Point within_face(int face, const Point &point);

/// An axis-parallel box.
struct Box {
  Point lower = Point::Constant(std::numeric_limits<double>::infinity());
  Point upper = Point::Constant(-std::numeric_limits<double>::infinity());

  void extend(const Point &point) {
    lower = lower.cwiseMin(point);
    upper = upper.cwiseMax(point);
  }
  Point size() const { return upper - lower; }
  /// Coordinates in [0, 1]; 0 along an axis of no extent.
  Point to_unit(const Point &point) const {
    return (point - lower).cwiseQuotient(size().cwiseMax(std::numeric_limits<double>::min()));
  }
};

/// The affine or multilinear map from a reference cell to a cell.
class CellMap {
public:
  CellMap(const Shape &shape, const Corners &corners);

  const Shape &shape() const { return *shape_; }
  bool is_affine() const { return affine_; }
  Point operator()(const Point &reference) const;
  Point centre() const { return (*this)(shape_->centre); }
  /// In 2D the third row and column are those of the identity.
  Eigen::Matrix3d jacobian(const Point &reference) const;
  /// The reference coordinates of a point, by Newton's method.
  Point inverse(const Point &point) const;
  double diameter() const;

private:
  const Shape *shape_;
  /// Entry m multiplies the product of the coordinates whose bits are set in m.
  Corners monomials_;
  bool affine_ = true;
};

/// A point for a message, such as "(0.5, 0.25)".
std::string describe(const Point &point, int dim);

} // namespace tessera
