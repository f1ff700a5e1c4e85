/// @file
/// What a matrix-free interior penalty operator needs to know of the faces.
#pragma once

#include <tessera/algebra/halo.h>
#include <tessera/discretization/dg_form.h>
#include <tessera/discretization/tensor/kernels.h>

namespace tessera::tensor {

/// The faces between cells of different levels. They are few, so each is treated on its own, with
/// tables of the shape functions that all faces in the same position share.
class HangingFaces {
public:
  /// @param cells the places of the two sides' unknowns: own cells, then the halo's ghosts
  void add(const DGForm &form, const FaceValues &values, const Face &face,
           std::array<int, 2> cells);
  bool empty() const { return faces_.empty(); }

  /// y += A_faces x on the own cells.
  template <typename Number>
  void apply(const FluxForm &form, int n_owned, const Number *x, const Number *ghosts,
             Number *y) const;

private:
  struct Entry {
    std::array<int, 2> cells;
    std::array<int, 2> placements;
    Matrix factors; ///< per point: sigma, then per side and axis w rho J^-1 n; times the weight
  };
  std::vector<Entry> faces_;
  /// Per placement: from the unknowns to values and derivatives at the points, and its transpose.
  std::map<int, std::array<Matrix, 2>> tables_;
  mutable std::array<Matrix, 2> at_points_;
  mutable Vector unknowns_;
};

/// All but the numbers whose precision varies.
struct FaceLinks {
  /// The ghosts that share a face with an own cell. They are numbered after the own cells.
  std::vector<GlobalIndex> ghosts;
  /// Per own cell and face, what lies beyond: -1 for a boundary or a hanging face. On a Cartesian
  /// mesh it is a cell. Else it is a slot of traces: n_faces cell + face, or beyond the ghosts'
  /// slots one of `reordered`.
  std::vector<int> beyond;
  /// Slots whose points the cell beyond sees in another order, each with an index into `orders`.
  std::vector<std::array<int, 2>> reordered;
  std::vector<std::vector<int>> orders;
  HangingFaces hanging;
};

struct FaceData {
  /// Does not communicate.
  FaceData(const DGForm &form, bool cartesian);

  FaceLinks links;
  /// Per face of a Cartesian cell: sigma, and w rho / h from inside and from outside, times the
  /// area. Else per face and point: sigma, and w rho J^-1 n per axis, times the weight.
  PerCell<double> factors;
  /// Per face of a cell: the integrals of sigma, and of w rho times the conormal's normal part.
  PerCell<double> totals;
};

} // namespace tessera::tensor
