#include <tessera/base/errors.h>
#include <tessera/discretization/adaptivity.h>

namespace tessera {

void AdaptivityParameters::declare(Parameters &prm) {
  prm.add("Adaptivity/Cycles", cycles, {0, 999},
          "How often to estimate the error, refine and solve again. Quadrilaterals and hexahedra "
          "only; a cell is refined 18 times at most.");
  prm.add("Adaptivity/Fraction", fraction, {Range::positive().min, 1},
          "The share of the squared estimate that the refined cells hold.");
  prm.add("Adaptivity/Tolerance", tolerance, {0}, "Stop once the estimate is below this.");
  prm.add("Adaptivity/Max unknowns", max_unknowns, {1}, "Stop once there are this many unknowns.");
}

void AdaptivityParameters::check(const MeshParameters &mesh) const {
  if (cycles > 0 && mesh.domain->shape().simplex)
    throw Meaningless("Adaptivity/Cycles", "only quadrilaterals and hexahedra are refined "
                                           "adaptively. Choose those, or set Cycles = 0.");
}

std::vector<bool> mark_bulk(const Communicator &comm, const Vector &squared_indicators,
                            double fraction) {
  const auto held_from = [&](double threshold) {
    return comm.sum(
        (squared_indicators.array() >= threshold).select(squared_indicators, 0.0).sum());
  };
  const double wanted = fraction * held_from(0);
  double upper = 2 * comm.max(squared_indicators.size() > 0 ? squared_indicators.maxCoeff() : 0);
  double lower = 1e-30 * upper;
  for (int step = 0; step < 30; ++step) {
    const double middle = std::sqrt(lower) * std::sqrt(upper);
    (held_from(middle) >= wanted ? lower : upper) = middle;
  }
  std::vector<bool> marked(squared_indicators.size());
  for (int cell = 0; cell < length(marked); ++cell)
    marked[cell] = squared_indicators[cell] >= 0.999 * lower;
  return marked;
}

} // namespace tessera
