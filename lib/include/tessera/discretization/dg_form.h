/// @file
/// A flux on a mesh: the terms that each face of a DG method gets.
#pragma once

#include <tessera/discretization/face_values.h>
#include <tessera/discretization/flux.h>

namespace tessera {

/// How a set of cells treats the faces that it shares with other cells.
enum class Cut {
  coupled,   ///< as in the whole problem: this gives a block of its matrix
  dirichlet, ///< as a Dirichlet boundary
  neumann    ///< as a Neumann boundary
};

/// For each face of a cell, a number t_e such that sum_e |du/dn|_e^2 / t_e < |grad u|_K^2 for all u
/// of the element, in the quadrature of the bilinear forms.
class TraceBounds {
public:
  explicit TraceBounds(const Element &element);
  std::array<double, 6> operator()(const CellMap &map) const;

private:
  double on_deformed_face(const CellMap &map, int face) const;

  int degree_;
  Quadrature line_;
  Matrix at_ends_; ///< the Lagrange polynomials of the Gauss points, at 0 and at 1
};

/// The least rho that the stiffness of a cell sees, for rho at the points of `values`.
double effective_minimum(const Element &element, const CellValues &values, const Vector &rho);

/// The mesh and the problem must outlive the form.
class DGForm {
public:
  /// Does not communicate. @throws BadParameter for a coefficient that is not positive
  DGForm(const Mesh &mesh, const Problem &problem, Element element,
         std::shared_ptr<const Flux> flux, std::optional<double> alpha);

  const Mesh &mesh() const { return mesh_; }
  const Problem &problem() const { return problem_; }
  const Element &element() const { return element_; }
  const FluxForm &form() const { return form_; }
  /// How many faces apart two coupled cells can be.
  int reach() const { return form_.lifted_gradient ? 2 : 1; }

  /// With the face rule of the form.
  FaceValues make_face_values() const {
    return {mesh_, element_, problem_, form_.face_means ? 1 : element_.degree() + 1};
  }
  /// The sides with which a face enters the whole problem: 0 on a Neumann boundary, and beyond the
  /// outermost ghosts.
  int n_sides(const Face &face) const {
    return face.cells[1] >= 0                                           ? 2
           : face.boundary >= 0 && problem_.is_dirichlet(face.boundary) ? 1
                                                                        : 0;
  }
  FaceTerms terms(const FaceValues &values, int q) const;

  struct FaceSample {
    double rho;
    double width;
    double penalty; ///< in units of rho / width
  };
  /// The centres of some thousand own faces. Rarely does a fine detail escape them all.
  std::vector<FaceSample> sample_faces() const;

private:
  struct CellBounds {
    std::array<double, 6> trace; ///< over the least rho in the cell
    double fineness;
  };

  const Mesh &mesh_;
  const Problem &problem_;
  Element element_;
  std::shared_ptr<const Flux> flux_;
  FluxForm form_;
  std::optional<double> alpha_;
  std::vector<CellBounds> bounds_;
};

} // namespace tessera
