/// @file
/// A discrete solution, cell by cell, and its errors.
#pragma once

#include <tessera/discretization/cell_values.h>
#include <tessera/mesh/mesh.h>

#include <map>

namespace tessera {

/// A piecewise polynomial on the own cells of a mesh. It refers to data that others hold.
struct Field {
  const Mesh &mesh;
  std::function<const Element &(int cell)> element;
  std::function<const double *(int cell)> coefficients;

  /// A field with the same element everywhere, and its coefficients in the order of the cells.
  static Field uniform(const Mesh &mesh, const Element &element, const Vector &coefficients);

  /// Calls use(cell, values, u) for each own cell. `values` stands on that cell with the rule that
  /// `rule_for` gives its element, and `u` is CellValues::evaluate() of the field.
  void visit(const std::function<Quadrature(const Element &)> &rule_for,
             const std::function<void(int, CellValues &, const Matrix &)> &use) const;
};

struct Errors {
  double l2;
  double h1;   ///< the broken seminorm
  double dg;   ///< (|sqrt(rho) grad e|^2 + sum_e p^2 rho_e / h_e |[e]|_e^2)^(1/2)
  double linf; ///< at the quadrature points and the vertices
};

/// The mean of a field. Collective.
double mean_value(const Field &field);

/// What to subtract from the exact solution: its mean if only the gradient is fixed, else zero.
/// Collective.
double exact_offset(const Field &field, const Problem &problem);

/// Collective.
/// @param jumps_squared this rank's part of the sum over faces in the DG norm
Errors measure_errors(const Field &field, const Problem &problem, double jumps_squared);

/// The integral of rho du/dn over each named part of the boundary.
using BoundaryFluxes = std::vector<std::pair<std::string, double>>;

/// From this rank's integrals per boundary label. Collective.
BoundaryFluxes sum_by_group(const Mesh &mesh, std::vector<double> per_label);

/// Checks that the data of an all-Neumann problem balance, as far as quadrature can tell.
/// Collective.
/// @throws BadParameter with the imbalance
void check_balance(const Mesh &mesh, const Problem &problem, int degree);

} // namespace tessera
