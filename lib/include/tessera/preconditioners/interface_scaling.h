/// @file
/// The weights with which the copies of an interface unknown are averaged.
#pragma once

#include <tessera/preconditioners/interface_classes.h>

namespace tessera {

enum class Scaling {
  coefficient,  ///< rho_i^gamma over the sum of those of all holders
  multiplicity, ///< equal weights
  deluxe        ///< (sum_j S_j)^-1 S_i for the blocks of the local Schur complements on each group
};

/// The matrix D on torn vectors for which R^T D R = I. Collective.
SparseMatrix scaling_matrix(const SchurComplement &schur, const InterfaceClasses &classes,
                            Scaling scaling, double gamma);

} // namespace tessera
