/// @file
/// The stiffness matrix of a continuous space on quadrilaterals or hexahedra, without its entries.
#pragma once

#include <tessera/discretization/continuous_space.h>
#include <tessera/discretization/tensor/cell_laplacian.h>

namespace tessera::tensor {

template <typename Number>
class ContinuousOperator {
public:
  /// `cells` must be for the element of the space. Collective.
  ContinuousOperator(const ContinuousSpace &space,
                     std::shared_ptr<const CellLaplacian<Number>> cells);

  /// y = A x. Collective.
  void apply(const Number *x, Number *y) const;
  /// The diagonal; beside hanging nodes, an approximation. Collective.
  BasicVector<Number> diagonal() const;

private:
  /// Adds what the hanging nodes and the ghosts hold to the own entries.
  void compress(Number *y, bool squared_weights) const;

  std::shared_ptr<const CellLaplacian<Number>> cells_;
  int n_cells_;
  int n_owned_;
  /// Per batch, node and lane, its local number in the space.
  std::vector<int> indices_;
  SparseMatrix constraints_;
  Halo halo_;
  int first_hanging_;
  mutable std::array<BasicVector<Number>, 2> extended_;
  mutable std::array<BasicVector<Number>, 2> batch_;
};

} // namespace tessera::tensor
