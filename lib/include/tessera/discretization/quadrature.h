/// @file
/// Quadrature rules, from deal.II where it has them.
#pragma once

#include <tessera/mesh/shape.h>

#include <vector>

namespace tessera {

struct Quadrature {
  std::vector<Point> points;
  Vector weights;

  int size() const { return length(points); }
  /// The points of a rule on the line.
  std::vector<double> abscissae() const;
};

/// A rule on the unit simplex or cube of 1 to 3 dimensions, exact for degree 2 n - 1. On a cube it
/// is Gauss's, with x running fastest.
Quadrature gauss_rule(int dim, bool simplex, int n);

inline Quadrature cell_rule(const Shape &shape, int n) {
  return gauss_rule(shape.dim, shape.simplex, n);
}

/// A rule on the reference face whose weights add up to 1.
Quadrature face_rule(const Shape &shape, int n);

} // namespace tessera
