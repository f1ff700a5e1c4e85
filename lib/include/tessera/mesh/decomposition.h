/// @file
/// Subdomains: sets of cells with one owning rank, whose number does not depend on the ranks.
#pragma once

#include <tessera/mesh/mesh.h>
#include <tessera/mesh/mesh_parameters.h>

namespace tessera {

enum class Partition { automatic, boxes, metis, materials };

/// The parameters under Decomposition/.
struct DecompositionParameters {
  Partition partition = Partition::automatic;
  std::vector<int> subdomains{4};
  int overlap = 0;

  /// Set by resolve(): the partition that `auto` stands for, and the boxes per axis if it is boxes.
  Partition method = Partition::automatic;
  Index3 boxes{1, 1, 1};

  /// `automatic` says what `auto` stands for.
  void declare(Parameters &prm,
               const std::string &automatic = "boxes for a generated box, else METIS");
  void declare_overlap(Parameters &prm);
  /// @throws InputError
  void resolve(const MeshParameters &mesh);
  /// The number of subdomains asked for.
  double total() const;
};

/// Per-axis counts whose product is `total`, with the least interface between them, for a domain
/// of `extent` cells per axis. None exceeds its extent if `bounded`.
std::optional<Index3> factor_into_boxes(int total, int dim, const Point &extent, bool bounded);

/// The own cells first to last - 1 of a mesh.
struct Subdomain {
  int number;
  int first;
  int last;

  int size() const { return last - first; }
};

/// A mesh whose cells have moved to the owners of their subdomains. The cells are numbered
/// subdomain by subdomain, in the same way on any number of ranks.
class Decomposition {
public:
  /// Collective.
  Decomposition(const Communicator &comm, const MeshParameters &mesh,
                const DecompositionParameters &prm, int ghost_layers);
  /// For cells that are on the right ranks and in order already, with `subdomain` set. Collective.
  Decomposition(const Communicator &comm, std::shared_ptr<const Domain> domain, CellList cells,
                int ghost_layers);

  const Mesh &mesh() const { return mesh_; }
  /// The global numbers of this rank's subdomains.
  const Layout &layout() const { return layout_; }
  const std::vector<Subdomain> &subdomains() const { return subdomains_; }

private:
  Mesh mesh_;
  std::vector<Subdomain> subdomains_;
  Layout layout_;
};

} // namespace tessera
