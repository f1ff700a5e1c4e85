// A new flux and a new coarse space. Linked with Tessera::schwarz, they appear among its choices.
#include <tessera/discretization/flux.h>
#include <tessera/preconditioners/coarse_space.h>

namespace {

using namespace tessera;

// The family between NIPG (theta = -1) and SIPG (theta = 1), with a parameter of its own.
class ThetaPenalty : public Flux {
  void declare(Parameters &prm) override {
    prm.add("Discretization/Theta", theta_, {-1, 1}, "The factor on the symmetry term.");
  }
  FluxForm form() const override { return {.symmetry = theta_}; }
  FaceTerms terms(const FacePoint &point) const override {
    const double weight = point.robust_weight();
    return {weight, point.interior_penalty(weight)};
  }

  double theta_ = 0.5;
};

// One constant per subdomain (Nicolaides 1987).
class SubdomainConstants : public CoarseSpace {
  DistributedMatrix prolongation(const CoarseContext &context) const override {
    SparseMatrix rows;
    for (const Subdomain &subdomain : context.decomposition.subdomains())
      for (int row = 0; row < subdomain.size() * context.method.element().size(); ++row) {
        rows.push(subdomain.number, 1);
        rows.end_row();
      }
    return context.from_nodal_values(context.decomposition.layout(), std::move(rows));
  }
};

const bool theta = Registry<Flux>::add<ThetaPenalty>("theta", "interior penalty with Theta.");
const bool constants =
    Registry<CoarseSpace>::add<SubdomainConstants>("constants", "one per subdomain.");

} // namespace
