/// @file
/// A 2D solution and its subdomains, sampled on a grid of pixels.
#pragma once

#include <tessera/discretization/field.h>

namespace tessera {

/// One column of each matrix per row of pixels, from the bottom. Outside the domain they hold NaN.
struct Picture {
  Box bounds;
  Matrix solution;
  Matrix subdomains;
};

/// Collective.
Picture take_picture(const Field &field);

} // namespace tessera
