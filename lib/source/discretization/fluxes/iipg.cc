// The incomplete interior penalty method (Dawson, Sun and Wheeler 2004).
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

class Iipg : public InteriorPenalty {
  FluxForm form() const override { return {.symmetry = 0}; }
};

const bool iipg = Registry<Flux>::add<Iipg>("IIPG", "incomplete interior penalty; not symmetric.");

} // namespace
} // namespace tessera
