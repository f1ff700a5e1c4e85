/// @file
/// Subdomains grown by layers of cells.
#pragma once

#include <tessera/mesh/decomposition.h>

namespace tessera {

/// A subdomain with its overlap.
struct Patch {
  /// The subdomain's own cells, then the layers. Translated copies list theirs in the same order.
  std::vector<int> cells;
  int n_own = 0;
  /// Per cell and vertex: 1 on the subdomain, falling linearly to 0 over the layers.
  std::vector<double> ramp;
};

/// The patches of this rank's subdomains. The mesh must have at least `layers` of ghosts.
std::vector<Patch> grow_subdomains(const Decomposition &decomposition, int layers);

/// A colour for each of this rank's patches, such that two patches of one colour lie more than
/// `reach` faces apart. It does not depend on the ranks. Collective.
std::vector<int> colour_patches(const Decomposition &decomposition,
                                const std::vector<Patch> &patches, int reach);

} // namespace tessera
