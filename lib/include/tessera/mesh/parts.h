/// @file
/// Subdomains that are meshed each on its own, and share no vertex.
#pragma once

#include <tessera/mesh/decomposition.h>

namespace tessera {

/// The parameters under Decomposition/ and Mesh/ that describe such parts.
struct PartParameters {
  DecompositionParameters decomposition;
  std::vector<int> cells_per_subdomain;
  bool triangular = false;

  void declare(Parameters &prm);
  /// Joins the pieces of a mesh file in `mesh`, and settles the partition.
  /// @throws InputError
  void resolve(MeshParameters &mesh, const Parameters &prm);
  /// The number of cells, over all parts.
  double n_cells(const MeshParameters &mesh) const;
};

/// Each part is connected: a subdomain in several pieces gives several parts.
struct Parts {
  /// Collective.
  Parts(const Communicator &comm, const MeshParameters &mesh, const PartParameters &prm);

  /// Its mesh has no ghosts, and the faces between parts have one side only.
  Decomposition decomposition;
  /// Per own part, 0 or 1: its colour on the checkerboard of boxes, else the parity of its number.
  std::vector<int> colours;
};

} // namespace tessera
