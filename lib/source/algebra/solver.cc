#include <tessera/algebra/global_solvers.h>
#include <tessera/algebra/solver.h>
#include <tessera/base/errors.h>

namespace tessera {
namespace {

/// Beyond this norm of the right-hand side, or its inverse, the squares of residuals leave the
/// range of a double. One that underflows would pass for convergence.
constexpr double widest_scale = 1e130;

/// The damping that is best for a symmetric problem, and safe for a mildly unsymmetric one.
double choose_damping(const PreconditionedSystem &system, const LinearSystem &plain,
                      bool symmetric) {
  Vector v = system.matrix * random_vector(plain.layout);
  if (symmetric) {
    const Spectrum spectrum =
        extreme_eigenvalues(system.comm, system.matrix, system.preconditioner, v,
                            {.relative = 1e-2, .max_steps = 100, .project = plain.project});
    return 2 / (spectrum.smallest + 1.02 * spectrum.largest);
  }
  double radius = 1;
  for (int step = 0; step < 20; ++step) {
    v /= system.comm.norm(v);
    v = system.preconditioner * (system.matrix * v);
    radius = system.comm.norm(v);
  }
  return 1 / radius;
}

} // namespace

void SolverParameters::declare(Parameters &prm) {
  using enum SolverMethod;
  prm.add_choice("Solver/Method", method,
                 {{"auto", automatic},
                  {"CG", cg},
                  {"GMRES", gmres},
                  {"BiCGStab", bicgstab},
                  {"Richardson", richardson},
                  {"direct", direct}},
                 "auto: CG where operator and preconditioner are symmetric, else full "
                 "left-preconditioned GMRES.");
  prm.add("Solver/Tolerance", rule.tolerance, {Range::positive().min, 1},
          "Relative, from a zero start. GMRES watches the preconditioned residual's Euclidean "
          "norm, the others the residual's.");
  prm.add("Solver/Max iterations", rule.max_iterations, {1},
          "A run that needs more has not converged.");
  prm.add("Solver/Damping", damping, Range::positive(),
          "Richardson's step length. auto: 2 / (lambda_min + lambda_max) from a short Lanczos run, "
          "or one over the spectral radius if the problem is not symmetric.");
  prm.add("Solver/Eigenvalues", eigenvalues,
          "Also find the extreme eigenvalues of the preconditioned operator to four digits with an "
          "eigensolver. CG's estimate sees only what the right-hand side excites.");
}

void SolverParameters::check(const std::string &unsymmetric) const {
  if (!unsymmetric.empty() && method == SolverMethod::cg)
    throw Meaningless("Solver/Method", "CG needs a symmetric problem, but " + unsymmetric +
                                           " is not symmetric. Choose GMRES, BiCGStab or auto.");
  if (!unsymmetric.empty() && eigenvalues)
    throw Meaningless(
        "Solver/Eigenvalues",
        "the eigensolver needs a symmetric problem, but " + unsymmetric +
            " is not symmetric. Turn it off; tessera-schwarz has Solver/GMRES bounds.");
  if (is_direct() && eigenvalues)
    throw Meaningless("Solver/Eigenvalues",
                      "a direct solve has no preconditioner. Choose an iterative method.");
}

Solution solve(const LinearSystem &system, const Operator *preconditioner,
               const SolverParameters &prm) {
  const Communicator &comm = system.layout.comm();
  std::unique_ptr<Operator> fallback;
  if (prm.is_direct())
    fallback = direct_solver(system.assemble(), system.project != nullptr);
  else if (preconditioner == nullptr)
    fallback = std::make_unique<Identity>();
  const Operator &inverse = fallback ? *fallback : *preconditioner;
  const bool symmetric = system.matrix.is_symmetric() && inverse.is_symmetric();

  // A singular system is solved on the complement of its kernel.
  const Projection &project = system.project;
  Vector projected_rhs;
  Vector work;
  if (project)
    project(projected_rhs = system.rhs);
  const FunctionOperator projected_inverse([&](const ConstVectorView &r, VectorView z) {
    project(work = r);
    inverse.apply(work, z);
    project(z);
  });
  const FunctionOperator projected_matrix([&](const ConstVectorView &u, VectorView y) {
    system.matrix.apply(u, y);
    project(y);
  });
  const PreconditionedSystem task =
      project ? PreconditionedSystem{comm, projected_matrix, projected_inverse, projected_rhs}
              : PreconditionedSystem{comm, system.matrix, inverse, system.rhs};
  const double rhs_norm = comm.norm(task.rhs);
  if (!(rhs_norm > 1 / widest_scale && rhs_norm < widest_scale) && !comm.all(task.rhs.isZero(0)))
    throw RunError(std::string("the right-hand side is too ") + (rhs_norm < 1 ? "small" : "large") +
                   " for double precision. Scale the data, or choose other units.");

  Solution result;
  SolverMethod method = prm.method;
  if (method == SolverMethod::automatic)
    method = symmetric ? SolverMethod::cg : SolverMethod::gmres;
  if (method == SolverMethod::direct) {
    result.method = "direct";
    result.x = task.preconditioner * task.rhs;
    result.x += task.preconditioner * (task.rhs - system.matrix * result.x);
    result.iteration.converged = true;
  } else if (method == SolverMethod::cg) {
    result.method = "CG";
    result.iteration = conjugate_gradients(task, prm.rule, result.x);
  } else if (method == SolverMethod::gmres) {
    result.method = "GMRES";
    result.iteration = gmres(task, prm.rule, result.x);
  } else if (method == SolverMethod::bicgstab) {
    result.method = "BiCGStab";
    result.iteration = bicgstab(task, prm.rule, result.x);
  } else {
    result.method = "Richardson";
    const double damping = prm.damping ? *prm.damping : choose_damping(task, system, symmetric);
    result.iteration = richardson(task, prm.rule, damping, result.x);
  }

  Vector residual = task.matrix * result.x;
  residual -= task.rhs;
  result.true_residual = rhs_norm > 0 ? comm.norm(residual) / rhs_norm : 0;
  if (prm.eigenvalues && system.layout.total() > 0)
    result.spectrum = extreme_eigenvalues(comm, system.matrix, task.preconditioner,
                                          random_vector(system.layout), {.project = project});
  return result;
}

} // namespace tessera
