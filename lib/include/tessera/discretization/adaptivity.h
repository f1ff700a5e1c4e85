/// @file
/// The parameters under Adaptivity/, and marking cells for refinement.
#pragma once

#include <tessera/base/communicator.h>
#include <tessera/mesh/mesh_parameters.h>

namespace tessera {

struct AdaptivityParameters {
  int cycles = 0;
  double fraction = 0.5;
  double tolerance = 0;
  int max_unknowns = 5000000;

  void declare(Parameters &prm);
  /// @throws Meaningless
  void check(const MeshParameters &mesh) const;
};

/// Marks the cells with the largest indicators that together hold `fraction` of the squared
/// estimate (Dorfler 1996). Cells with nearly equal indicators are marked alike, so that rounding
/// breaks no symmetry and the ranks do not matter. Collective.
std::vector<bool> mark_bulk(const Communicator &comm, const Vector &squared_indicators,
                            double fraction);

} // namespace tessera
