/// @file
/// An element at the quadrature points of one face after another, from one side or both.
#pragma once

#include <tessera/discretization/cell_values.h>
#include <tessera/mesh/mesh.h>

namespace tessera {

class FaceValues {
public:
  /// The face as one of its cells sees it.
  struct Side {
    int cell = -1;
    int number = 0; ///< of the face in that cell
    Site site{};
    const Tabulation *table = nullptr;
    std::vector<Point> conormals; ///< J^-1 n: times the reference gradient it gives d/dn
    Vector rho;
  };

  /// With a rule that is exact for degree 2 n_points - 1.
  FaceValues(const Mesh &mesh, const Element &element, const Problem &problem, int n_points);

  /// Side 0 is `cell`, and the normal points out of it. Side 1 is set if `both_sides`.
  void reinit(const Face &face, int cell, bool both_sides);

  int size() const { return rule_.size(); }
  int n_sides() const { return n_sides_; }
  const Side &side(int s) const { return sides_[s]; }
  const std::vector<Point> &points() const { return points_; }
  const std::vector<Point> &normals() const { return normals_; }
  /// The quadrature weights in space.
  const Vector &weights() const { return weights_; }
  /// h_e: the length of the face, or in 3D the root of its area.
  double width() const { return width_; }
  /// The harmonic mean of the two sides' coefficients, or the one side's.
  double harmonic_rho(int q) const {
    const double inner = sides_[0].rho[q];
    return n_sides_ == 1 ? inner : 2 / (1 / inner + 1 / sides_[1].rho[q]);
  }

  /// Writes rho dphi_i/dn on a side, with one column per point.
  void normal_fluxes(int s, MatrixView result) const;
  /// The problem's Dirichlet or Neumann data at the points.
  const Vector &boundary_data(int boundary);

  /// u(side 0) - u(side 1), or u - g on a Dirichlet boundary, for `u` on all cells with ghosts.
  Vector jump(const Face &face, const double *u);
  /// rho du/dn on a side.
  Vector normal_flux(int s, const double *u) const;

private:
  struct Placed {
    std::vector<Point> points;
    Tabulation table;
  };
  const Placed &placed(int placement);

  const Mesh &mesh_;
  const Element &element_;
  const Problem &problem_;
  Quadrature rule_;
  std::vector<Placed> placed_;

  int n_sides_ = 0;
  std::array<Side, 2> sides_;
  std::vector<Point> points_;
  std::vector<Point> normals_;
  Vector weights_;
  Vector data_;
  double width_ = 0;
};

} // namespace tessera
