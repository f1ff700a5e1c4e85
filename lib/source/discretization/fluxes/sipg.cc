// The symmetric interior penalty method (Arnold 1982).
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

const bool sipg = Registry<Flux>::add<InteriorPenalty>("SIPG", "symmetric interior penalty.");

} // namespace
} // namespace tessera
