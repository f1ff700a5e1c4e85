// The non-symmetric interior penalty method (Riviere, Wheeler and Girault 1999). Its two flux terms
// cancel in a(u, u), so any positive penalty is stable.
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

class Nipg : public InteriorPenalty {
  FluxForm form() const override { return {.symmetry = -1}; }
};

const bool nipg = Registry<Flux>::add<Nipg>("NIPG", "non-symmetric interior penalty.");

} // namespace
} // namespace tessera
