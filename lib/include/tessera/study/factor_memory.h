/// @file
/// The memory of sparse factors, estimated before there is a mesh.
#pragma once

#include <tessera/mesh/decomposition.h>
#include <tessera/study/experiment.h>

namespace tessera {

/// The unknowns of a discretisation, counted by the squares or cubes that its cells fill.
struct Sparsity {
  double n_cells;
  double per_cell;
  double per_cut; ///< those that a separator takes where it crosses one square or cube
};

/// Bytes for a direct solve, or else for the local problems on any subdomains, with their overlap.
/// Its constants are on the low side, so that it rarely refuses what would run.
double factor_bytes(const Experiment &experiment, const DecompositionParameters *subdomains,
                    const Sparsity &sparsity);

} // namespace tessera
