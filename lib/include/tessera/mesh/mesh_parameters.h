/// @file
/// The parameters under Mesh/, and the cells that they describe.
#pragma once

#include <tessera/input/parameters.h>
#include <tessera/mesh/forest.h>

namespace tessera {

struct MeshParameters {
  int dimension = 2;
  std::filesystem::path file;
  bool l_shape = false;
  std::vector<double> size{1};
  CellType cell_type = CellType::quadrilateral;
  Diagonal diagonal = Diagonal::right;
  std::vector<int> cells{8};
  int refinements = 0;
  double distortion = 0;
  int local_refinements = 0;
  std::string refine_where = "1";

  /// The default cell type in 3D.
  CellType solid_cell_type = CellType::hexahedron;

  /// Set by resolve().
  std::shared_ptr<const Domain> domain;

  void declare(Parameters &prm);
  /// Declares the parameters that make hanging nodes, for programs that can take them.
  void declare_local_refinement(Parameters &prm);

  /// Settles the dimension and the cell type, and reads the file or describes the lattice.
  /// @throws InputError
  void resolve(Parameters &prm);

  /// The number of cells after uniform refinement.
  double n_cells() const { return std::ldexp(domain->n_cells(), dimension * refinements); }
  /// The boxes per axis of a generated mesh after uniform refinement.
  Index3 refined_counts() const;

  /// This rank's cells. Collective.
  CellList make_cells(const Communicator &comm) const;
  /// A forest that holds them, for further refinement. Collective.
  std::unique_ptr<Forest> make_forest(const Communicator &comm) const;
};

} // namespace tessera
