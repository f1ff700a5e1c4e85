// The method of Bassi, Rebay, Mariotti, Pedinotti and Savini (1997): SIPG with the jumps penalised
// through their liftings. It is definite once eta exceeds the number of faces of a cell.
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

class Brmps : public Flux {
  FluxForm form() const override { return {.lifted_penalty = true}; }

  FaceTerms terms(const FacePoint &point) const override {
    return {point.robust_weight(), 0, point.alpha.value_or(point.n_faces + 1)};
  }
};

const bool brmps = Registry<Flux>::add<Brmps>(
    "BRMPS", "Bassi et al.; the penalty is alpha times the lifted jump.");

} // namespace
} // namespace tessera
