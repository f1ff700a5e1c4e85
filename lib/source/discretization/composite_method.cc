#include <tessera/discretization/composite_method.h>

namespace tessera {
CompositeMethod::CompositeMethod(const CompositeSpace &space, const Problem &problem,
                                 Coupling coupling, std::optional<double> alpha)
    : space_(space), problem_(problem), coupling_(coupling), alpha_(alpha),
      load_(Vector::Zero(space.layout().n_owned())) {
  std::vector<GlobalIndex> unknowns;
  space.comm().together([&] {
    for (int p = 0; p < length(space.parts()); ++p) {
      locals_.push_back(assemble_part(p));
      for (int i = 0; i < space.parts()[p].size(); ++i)
        unknowns.push_back(space.global_number(space.parts()[p], i));
    }
  });
  to_local_.emplace(space.layout(), std::move(unknowns));
}

std::array<double, 2> CompositeMethod::factors(const MortarPiece &piece, int q) const {
  const MortarPiece::Side &own = piece.own;
  const MortarPiece::Side &other = piece.other;
  const bool nitsche = coupling_ == Coupling::nitsche;
  const double w = piece.boundary >= 0 ? 1
                   : nitsche           ? other.rho[q] / (own.rho[q] + other.rho[q])
                                       : 0.5;
  const double h =
      nitsche ? std::min(own.width, other.width) : 2 / (1 / own.width + 1 / other.width);
  const double scale = power(std::max(own.degree, other.degree), 2) / h;
  if (alpha_)
    return {w, *alpha_ * w * own.rho[q] * scale};
  // What the own cell needs, raised in step with a finer neighbour.
  const double raise = std::max(1.0, scale * own.width / power(own.degree, 2));
  return {w, w * std::max(w, 0.5) * own.rho[q] * own.rho[q] * piece.trace_bound * raise};
}

Vector CompositeMethod::boundary_data(const MortarPiece &piece) const {
  Vector data;
  problem_.boundary_data(piece.boundary, piece.site, piece.points, piece.normals, data);
  return data;
}

SparseMatrix CompositeMethod::stiffness(int p) const {
  const CompositeSpace::Part &part = space_.parts()[p];
  CellValues values(*part.element);
  return assemble_cells(part.size(), part.cell_nodes, part.element->size(),
                        [&](int c) -> const Matrix & {
                          values.reinit(space_.mesh().cells(), part.cells.first + c);
                          return values.stiffness(values.coefficient(problem_));
                        });
}

CompositeMethod::Local CompositeMethod::assemble_part(int p) {
  const CompositeSpace::Part &part = space_.parts()[p];
  const int n = part.element->size();
  auto load = load_.segment(part.offset, part.n_own());
  CellValues values(*part.element);
  Vector f;
  Vector integrals(n);
  for (int cell = part.cells.first; cell < part.cells.last; ++cell) {
    values.reinit(space_.mesh().cells(), cell);
    problem_.source(values.site(), values.points(), f);
    values.integrate(f, integrals.data());
    for (int i = 0; i < n; ++i)
      load[part.nodes_of(cell)[i]] += integrals[i];
  }

  std::vector<Triplet> penalty;
  std::vector<Triplet> fluxes;
  Vector rho = Vector::Zero(part.size());
  visit_mortars(space_, part, problem_, [&](const MortarPiece &piece) {
    for (int i = 0; i < length(piece.nodes); ++i)
      if (!piece.jumps.row(i).isZero(0))
        rho[piece.nodes[i]] = std::max(rho[piece.nodes[i]], piece.own.rho.mean());
    // The tests of the Neumann data, or else of the jump of u.
    Matrix tests = piece.jumps * piece.weights.asDiagonal();
    if (!is_neumann(piece)) {
      Matrix averages = piece.fluxes;
      for (int q = 0; q < tests.cols(); ++q) {
        const auto [w, sigma] = factors(piece, q);
        tests.col(q) *= sigma;
        averages.col(q) *= -w * piece.weights[q];
      }
      Matrix block(tests.rows(), tests.rows());
      set_product(block, tests, piece.jumps);
      append_block(piece.nodes, block, penalty);
      set_product(block, averages, piece.jumps);
      append_block(piece.nodes, block + block.transpose(), fluxes);
      tests += averages;
    }
    if (piece.boundary >= 0)
      load(piece.nodes) += tests.lazyProduct(boundary_data(piece));
  });
  Local local{{}, SparseMatrix(part.size(), part.size(), penalty), std::move(rho)};
  local.matrix = add(1, stiffness(p), 1,
                     add(1, local.penalty, 1, SparseMatrix(part.size(), part.size(), fluxes)));
  return local;
}

void CompositeMethod::apply(const ConstVectorView &x, VectorView y) const {
  for (Vector &vector : work_)
    vector.resize(to_local_->size());
  to_local_->gather(x, work_[0]);
  int start = 0;
  for (const Local &local : locals_) {
    local.matrix.multiply(&work_[0][start], &work_[1][start]);
    start += local.matrix.n_rows();
  }
  y.setZero();
  to_local_->scatter_add(work_[1], y);
}

DistributedMatrix CompositeMethod::assemble() const {
  return space_.assemble([&](int p) -> const SparseMatrix & { return locals_[p].matrix; });
}

LinearSystem CompositeMethod::system() const {
  return {space_.layout(), *this, load_, {}, [this] { return assemble(); }};
}

void CompositeMethod::visit_solution(
    const Vector &u, const std::function<void(const MortarPiece &, const Vector &)> &use) const {
  const std::vector<Vector> local = space_.localize(u);
  space_.comm().together([&] {
    for (int p = 0; p < length(local); ++p)
      visit_mortars(space_, space_.parts()[p], problem_,
                    [&](const MortarPiece &piece) { use(piece, local[p](piece.nodes)); });
  });
}

Errors CompositeMethod::errors(const Field &field, const Vector &u) const {
  double jumps = 0;
  visit_solution(u, [&](const MortarPiece &piece, const Vector &values) {
    if (is_neumann(piece))
      return;
    Vector jump = piece.jumps.transpose().lazyProduct(values);
    if (piece.boundary >= 0)
      jump -= boundary_data(piece);
    const Vector rho =
        2 * (piece.own.rho.cwiseInverse() + piece.other.rho.cwiseInverse()).cwiseInverse();
    // Both sides visit a piece between parts.
    jumps += (piece.boundary >= 0 ? 1 : 0.5) *
             power(std::max(piece.own.degree, piece.other.degree), 2) /
             std::min(piece.own.width, piece.other.width) *
             jump.cwiseAbs2().cwiseProduct(rho).dot(piece.weights);
  });
  return measure_errors(field, problem_, std::max(jumps, 0.0));
}

BoundaryFluxes CompositeMethod::boundary_fluxes(const Vector &u) const {
  std::vector<double> fluxes(space_.mesh().domain().boundaries().size(), 0);
  visit_solution(u, [&](const MortarPiece &piece, const Vector &values) {
    if (piece.boundary < 0)
      return;
    Vector flux = boundary_data(piece);
    for (int q = 0; !is_neumann(piece) && q < flux.size(); ++q)
      flux[q] = piece.fluxes.col(q).dot(values) -
                factors(piece, q)[1] * (piece.jumps.col(q).dot(values) - flux[q]);
    fluxes[piece.boundary] += flux.dot(piece.weights);
  });
  return sum_by_group(space_.mesh(), fluxes);
}

Field CompositeMethod::field(const Vector &u, Vector &storage) const {
  std::vector<Eigen::Index> starts{0};
  for (const CompositeSpace::Part &part : space_.parts())
    starts.push_back(starts.back() + length(part.cell_nodes));
  storage.resize(starts.back());
  for (int p = 0; p < length(space_.parts()); ++p) {
    const CompositeSpace::Part &part = space_.parts()[p];
    for (int k = 0; k < length(part.cell_nodes); ++k)
      storage[starts[p] + k] = u[part.offset + part.cell_nodes[k]];
  }
  const auto part_of = [&space = space_](int cell) {
    return space.mesh().cells().tags(cell).subdomain - space.decomposition().layout().begin();
  };
  return {space_.mesh(),
          [&parts = space_.parts(), part_of](int cell) -> const Element & {
            return *parts[part_of(cell)].element;
          },
          [&parts = space_.parts(), &storage, part_of, starts](int cell) {
            const CompositeSpace::Part &part = parts[part_of(cell)];
            return &storage[starts[part_of(cell)] +
                            Eigen::Index{cell - part.cells.first} * part.element->size()];
          }};
}

} // namespace tessera
