// The method of Brezzi, Manzini, Marini, Pietra and Russo (2000): the lifted gradient, with the
// jumps penalised through their liftings. Any positive eta is stable.
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

class Bmmpr : public Flux {
  FluxForm form() const override { return {.lifted_penalty = true, .lifted_gradient = true}; }

  FaceTerms terms(const FacePoint &point) const override {
    return {point.robust_weight(), 0, point.alpha.value_or(2)};
  }
};

const bool bmmpr = Registry<Flux>::add<Bmmpr>(
    "BMMPR", "Brezzi et al.; a lifted gradient, and alpha times the lifted jump.");

} // namespace
} // namespace tessera
