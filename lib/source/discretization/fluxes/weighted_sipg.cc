// SIPG(delta) (Stenberg 1998): the average of the flux gives one side the weight delta.
#include <tessera/discretization/flux.h>

namespace tessera {
namespace {

class WeightedSipg : public Flux {
  void declare(Parameters &prm) override {
    prm.add("Discretization/Delta", delta_, {0, 1},
            "Weighted SIPG: the weight of the lower, left or back side of a face.");
  }

  FaceTerms terms(const FacePoint &point) const override {
    // No face of an ordinary mesh is parallel to this direction.
    const Point upwards(1, 0.7071067811865476, 0.5497787143782138);
    const double weight =
        point.robust_weight(point.normal.dot(upwards) > 0 ? delta_ - 0.5 : 0.5 - delta_);
    return {weight, point.interior_penalty(weight)};
  }

  double delta_ = 0.5;
};

const bool weighted_sipg =
    Registry<Flux>::add<WeightedSipg>("weighted SIPG", "SIPG with the weighted average Delta.");

} // namespace
} // namespace tessera
