// Fluxes that fail on the last rank alone, to test that such errors end a job cleanly.
#include <tessera/base/communicator.h>
#include <tessera/discretization/flux.h>
#include <tessera/preconditioners/coarse_space.h>

namespace {

using namespace tessera;

bool on_last_rank() {
  return Communicator().rank() + 1 == Communicator().size();
}

/// Fails inside the assembly, where the ranks compare notes.
class FailingFlux : public InteriorPenalty {
  FaceTerms terms(const FacePoint &point) const override {
    if (on_last_rank())
      throw std::runtime_error("the flux broke");
    return InteriorPenalty::terms(point);
  }
};

/// Fails while the other ranks wait in a collective call.
class FailingCoarseSpace : public CoarseSpace {
  DistributedMatrix prolongation(const CoarseContext &context) const override {
    if (on_last_rank())
      throw std::runtime_error("the coarse space broke");
    const Layout columns(context.method.layout().comm(), 0);
    return context.from_nodal_values(columns,
                                     SparseMatrix(context.method.layout().n_owned(), 0, {}));
  }
};

const bool failing_flux = Registry<Flux>::add<FailingFlux>("failing", "throws.");
const bool failing_space = Registry<CoarseSpace>::add<FailingCoarseSpace>("failing", "throws.");

} // namespace
