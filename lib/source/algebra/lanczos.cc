#include <tessera/algebra/global_solvers.h>
#include <tessera/algebra/lanczos.h>
#include <tessera/base/keys.h>

namespace tessera {
namespace {

/// The last entry of the unit eigenvector of a tridiagonal matrix for an extreme eigenvalue. The
/// recurrence runs upwards, the direction in which a converging vector grows.
double last_entry(const std::vector<double> &alpha, const std::vector<double> &beta, double value) {
  double below = 0;
  double entry = 1;
  double norm_squared = 1;
  for (int k = length(alpha) - 1; k > 0 && norm_squared < 1e60; --k) {
    below = std::exchange(entry, ((value - alpha[k]) * entry - beta[k] * below) / beta[k - 1]);
    norm_squared += entry * entry;
  }
  return 1 / std::sqrt(norm_squared);
}

} // namespace

Vector random_vector(const Layout &layout) {
  Vector result(layout.n_owned());
  for (int i = 0; i < layout.n_owned(); ++i)
    result[i] = 2 * unit_random(layout.begin() + i) - 1;
  return result;
}

Spectrum extreme_eigenvalues(const Communicator &comm, const Operator &k, const Operator &b,
                             Vector start, const LanczosRule &rule) {
  // The vectors r are orthonormal in the inner product of B, and z = B r.
  Vector r = std::move(start);
  if (rule.project)
    rule.project(r);
  Vector z = b * r;
  Vector previous = Vector::Zero(r.size());
  Vector next(r.size());
  std::vector<double> alpha;
  std::vector<double> beta;
  double norm = std::sqrt(std::max(0.0, comm.dot(r, z)));
  if (norm == 0)
    return {1, 1, false};

  std::array<bool, 2> settled{rule.largest_only, false};
  double radius = 0;
  for (int step = 1, next_check = 10;; ++step) {
    r /= norm;
    z /= norm;
    k.apply(z, next);
    next -= norm * previous;
    alpha.push_back(comm.dot(z, next));
    next -= alpha.back() * r;
    if (rule.project)
      rule.project(next);
    previous.swap(r);
    r.swap(next);
    b.apply(r, z);
    beta.push_back(norm = std::sqrt(std::max(0.0, comm.dot(r, z))));

    radius = std::max(radius, std::abs(alpha.back()));
    const bool exhausted = norm <= 1e-7 * radius;
    if (step < std::min(next_check, rule.max_steps) && !exhausted)
      continue;
    next_check = step + std::max(5, step / 10);
    const Vector values = tridiagonal_eigenvalues(Eigen::Map<Vector>(alpha.data(), step),
                                                  Eigen::Map<Vector>(beta.data(), step - 1));
    const std::array extremes{values[0], values[step - 1]};
    // Without reorthogonalisation a settled value gets copies, which raise its residual again.
    for (int end = 0; end < 2; ++end)
      settled[end] = settled[end] ||
                     norm * last_entry(alpha, beta, extremes[end]) <=
                         std::max(rule.relative * std::abs(extremes[end]), rule.absolute * radius);
    if ((settled[0] && settled[1]) || norm <= 1e-14 * radius || step >= rule.max_steps)
      return {extremes[0], extremes[1], settled[0] && settled[1]};
  }
}

GmresBounds gmres_bounds(const DistributedMatrix &a, const Operator &b) {
  const DistributedMatrix energy = a.symmetric_part();
  const std::unique_ptr<Operator> inverse_energy = direct_solver(energy, false);
  const auto p = [&](const ConstVectorView &u) { return b * (a * u); };
  const auto p_transposed = [&](const ConstVectorView &u) {
    Vector middle(u.size());
    Vector result(u.size());
    b.apply_transposed(u, middle);
    a.apply_transposed(middle, result);
    return result;
  };
  const FunctionOperator field_of_values([&](const ConstVectorView &u, VectorView y) {
    y = (energy * p(u) + p_transposed(energy * u)) / 2;
  });
  const FunctionOperator norm_squared(
      [&](const ConstVectorView &u, VectorView y) { y = p_transposed(energy * p(u)); });

  const Communicator &comm = a.rows().comm();
  const Vector start = energy * random_vector(a.rows());
  // The smallest eigenvalue is sought as the largest of the negative, and may lie near zero.
  const FunctionOperator negated(
      [&](const ConstVectorView &u, VectorView y) { y = -(field_of_values * u); });
  const LanczosRule rule{.absolute = 1e-6, .largest_only = true};
  const Spectrum lower = extreme_eigenvalues(comm, negated, *inverse_energy, start, rule);
  const Spectrum upper = extreme_eigenvalues(comm, norm_squared, *inverse_energy, start, rule);
  return {-lower.largest, std::sqrt(upper.largest), lower.converged && upper.converged};
}

} // namespace tessera
