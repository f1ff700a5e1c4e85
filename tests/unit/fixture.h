// Small problems for the unit tests, described as users describe them.
#pragma once

#include <tessera/algebra/lanczos.h>
#include <tessera/discretization/dg_method.h>
#include <tessera/preconditioners/dg_schwarz.h>

#include <gmock/gmock.h>

namespace tessera::tests {

inline const std::vector<std::string> cell_types{"quadrilateral", "triangle", "hexahedron",
                                                 "tetrahedron"};

/// Parameters, and the mesh, problem and method that follow from them.
struct Case {
  explicit Case(const std::vector<std::string> &assignments,
                const Communicator &comm = Communicator()) {
    Parameters prm;
    mesh_prm.declare(prm);
    mesh_prm.declare_local_refinement(prm);
    problem_prm.declare(prm);
    discretization.declare(prm, true);
    partition.declare(prm);
    partition.declare_overlap(prm);
    schwarz.declare(prm);
    for (const std::string &assignment : assignments)
      prm.set(parse_assignment(assignment));
    mesh_prm.resolve(prm);
    partition.resolve(mesh_prm);
    problem.emplace(problem_prm, mesh_prm.domain);
    decomposition.emplace(comm, mesh_prm, partition, ghost_layers_needed + partition.overlap);
  }

  const Mesh &mesh() const { return decomposition->mesh(); }
  DGMethod method() const { return {mesh(), *problem, discretization}; }
  std::unique_ptr<Schwarz> make_schwarz(const Discretization &method) const {
    const std::vector<LocalSpace> spaces =
        make_local_spaces(method, *decomposition, partition.overlap);
    return tessera::make_schwarz({schwarz.request(mesh_prm, partition, discretization.degree),
                                  method, *decomposition, spaces},
                                 schwarz);
  }

  MeshParameters mesh_prm;
  ProblemParameters problem_prm;
  DiscretizationParameters discretization;
  DecompositionParameters partition;
  SchwarzParameters schwarz;
  std::optional<Problem> problem;
  std::optional<Decomposition> decomposition;
};

/// The whole of an operator as a dense matrix, on every rank.
inline Matrix to_dense(const Operator &matrix, const Layout &layout) {
  Matrix whole = Matrix::Zero(layout.total(), layout.total());
  for (int j = 0; j < layout.total(); ++j)
    whole.col(j).segment(layout.begin(), layout.n_owned()) =
        matrix * Vector::Unit(layout.total(), j).segment(layout.begin(), layout.n_owned());
  layout.comm().reduce({whole.data(), static_cast<std::size_t>(whole.size())}, MPI_SUM);
  return whole;
}

/// |a - b| / |b| for distributed vectors.
inline double relative_distance(const Vector &a, const Vector &b) {
  return Communicator().norm(a - b) / Communicator().norm(b);
}

} // namespace tessera::tests
