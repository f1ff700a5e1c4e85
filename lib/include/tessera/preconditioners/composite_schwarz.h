/// @file
/// Two-level Schwarz on a composite space.
#pragma once

#include <tessera/discretization/composite_method.h>
#include <tessera/preconditioners/schwarz.h>

namespace tessera {

/// Additive, with an exact solver on each part and the coarse functions 1, x, y and x y on each.
/// The method must outlive it. Collective.
std::unique_ptr<Schwarz> make_schwarz(const CompositeMethod &method);

} // namespace tessera
