/// @file
/// The continuous functions within a DG space that vanish on the Dirichlet boundary.
#pragma once

#include <tessera/algebra/distributed_matrix.h>
#include <tessera/discretization/cell_values.h>
#include <tessera/mesh/mesh.h>

namespace tessera {

/// On these functions every face term of every DG method vanishes, so the space needs no flux.
/// Nodes on hanging faces follow from the coarse side. All members are collective.
class ContinuousSpace {
public:
  ContinuousSpace(const Mesh &mesh, const Problem &problem, Element element);

  const Element &element() const { return element_; }
  const Layout &layout() const { return layout_; }

  /// The matrix that gives a function's values at the nodes of `target` on each own cell.
  /// @param scaling multiplies the rows, unless it is empty
  DistributedMatrix embedding(const Element &target, const Vector &scaling = {}) const;

  /// The matrix that writes a function of a space of lower degree in this one.
  DistributedMatrix interpolation_from(const ContinuousSpace &coarse) const;

  /// The matrix of (rho grad u, grad v), integrated with n_points per axis.
  DistributedMatrix stiffness(int n_points) const;

  /// Per own cell and node, a local number: the own nodes come first, then ghosts(), then the
  /// hanging nodes, then one number for all Dirichlet nodes.
  const std::vector<int> &nodes() const { return nodes_; }
  const std::vector<GlobalIndex> &ghosts() const { return ghosts_; }
  int first_hanging() const { return layout_.n_owned() + length(ghosts_); }
  int on_dirichlet() const { return first_hanging() + constraints_.n_rows(); }
  /// One row per hanging node, in terms of own nodes and ghosts.
  const SparseMatrix &constraints() const { return constraints_; }

private:
  /// The matrix with these rows, whose columns are local numbers.
  DistributedMatrix from_rows(const Layout &rows, SparseMatrix matrix) const;
  /// Appends the row that combines a cell's nodes with the given weights.
  void append_row(int cell, const double *weights, double factor, SparseMatrix &matrix) const;

  const Mesh &mesh_;
  const Problem &problem_;
  Element element_;
  std::vector<int> nodes_;
  std::vector<GlobalIndex> ghosts_;
  SparseMatrix constraints_;
  Layout layout_;
};

} // namespace tessera
