// The local discontinuous Galerkin method (Cockburn and Shu 1998). Its flux {sigma} + beta [sigma]
// is the average with weight 1/2 + beta . n. Any positive penalty is stable.
#include <tessera/base/errors.h>
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

class Ldg : public Flux {
  FluxForm form() const override { return {.lifted_gradient = true}; }

  void declare(Parameters &prm) override {
    prm.add("Discretization/Beta", beta_, {-10, 10},
            "LDG: the vector that switches the fluxes. Equal entries serve in any dimension.");
  }

  void check(int dim) const override {
    if (length(beta_) != dim && std::count(beta_.begin(), beta_.end(), beta_[0]) != length(beta_))
      throw Meaningless("Discretization/Beta",
                        "its entries do not fit the dimension. Give one per axis.");
  }

  FaceTerms terms(const FacePoint &point) const override {
    const Point beta(beta_[0], beta_[1 % beta_.size()], beta_.back());
    return {point.robust_weight(beta.dot(point.normal)),
            point.interior_penalty(point.robust_weight())};
  }

  std::vector<double> beta_{0.5, 0.5};
};

const bool ldg =
    Registry<Flux>::add<Ldg>("LDG", "local discontinuous Galerkin, with the switch Beta.");

} // namespace
} // namespace tessera
