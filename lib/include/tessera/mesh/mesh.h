/// @file
/// A distributed mesh in flat arrays: the same for every cell type and dimension.
#pragma once

#include <tessera/base/graph.h>
#include <tessera/mesh/domain.h>

namespace tessera {

/// Where a face lies on a cell's reference shape.
struct Placement {
  int number;                   ///< the cell's face that it is, or is part of
  std::array<Point, 4> corners; ///< of the face, in reference coordinates
  bool partial;                 ///< whether it is only a part: the coarse side of a hanging face
};

/// A face with its one or two cells. At a hanging face it is the finer cell's, which comes first.
struct Face {
  std::array<int, 2> cells;      ///< the second is -1 if this rank knows of none
  std::array<int, 2> placements; ///< indices into Mesh::placements(), with corners that correspond
  int boundary;                  ///< a boundary label, or -1

  int side_of(int cell) const { return cells[0] == cell ? 0 : 1; }
  int other(int cell) const { return cells[1 - side_of(cell)]; }
};

/// This rank's cells, followed by layers of ghosts, with all faces between them.
class Mesh {
public:
  /// Collective. The cells of all ranks are numbered in the order given.
  Mesh(const Communicator &comm, std::shared_ptr<const Domain> domain, CellList own_cells,
       int ghost_layers);

  const Communicator &comm() const { return layout_.comm(); }
  const Domain &domain() const { return *domain_; }
  const Shape &shape() const { return cells_.shape(); }
  int dim() const { return shape().dim; }

  /// The global numbers of the own cells.
  const Layout &layout() const { return layout_; }
  int n_owned() const { return layout_.n_owned(); }
  /// Own cells and ghosts.
  const CellList &cells() const { return cells_; }
  /// The global numbers of the ghosts, which ascend.
  const std::vector<GlobalIndex> &ghosts() const { return ghosts_; }
  GlobalIndex global_number(int cell) const {
    return cell < n_owned() ? layout_.begin() + cell : ghosts_[cell - n_owned()];
  }

  const std::vector<Face> &faces() const { return faces_; }
  /// Indices into faces().
  std::span<const int> faces_of(int cell) const { return faces_of_[cell]; }
  /// The first Shape::n_faces are the whole faces with their vertices in the shape's order. The
  /// first side of every face has one of those.
  const std::vector<Placement> &placements() const { return placements_; }
  const Placement &placement(const Face &face, int side) const {
    return placements_[face.placements[side]];
  }
  bool is_hanging(const Face &face) const {
    return face.cells[1] >= 0 && placement(face, 1).partial;
  }

private:
  std::shared_ptr<const Domain> domain_;
  Layout layout_;
  CellList cells_;
  std::vector<GlobalIndex> ghosts_;
  std::vector<Face> faces_;
  Graph faces_of_;
  std::vector<Placement> placements_;
};

} // namespace tessera
