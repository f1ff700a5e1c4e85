#include <tessera/algebra/factorization.h>
#include <tessera/mesh/ghosts.h>
#include <tessera/preconditioners/multilevel/junctions.h>

namespace tessera::multilevel {
namespace {

/// A coefficient counts as high within this factor of the largest around a vertex.
constexpr double contrast = 100;

/// Whether faces join all of some cells into one piece.
bool are_connected(const Mesh &mesh, const std::vector<int> &sorted_cells) {
  Components pieces(length(sorted_cells));
  for (int i = 0; i < length(sorted_cells); ++i)
    for (const int face : mesh.faces_of(sorted_cells[i]))
      if (const int other = mesh.faces()[face].other(sorted_cells[i]);
          std::binary_search(sorted_cells.begin(), sorted_cells.end(), other))
        pieces.join(i, position_in(sorted_cells, other));
  return pieces.count() <= 1;
}

std::vector<int> find_junctions(const Mesh &mesh, const Problem &problem) {
  const CellList &cells = mesh.cells();
  Vector rho(cells.size());
  Vector value;
  for (int cell = 0; cell < cells.size(); ++cell) {
    const Point centre = cells.map(cell).centre();
    problem.coefficient({cells.tags(cell).material, centre}, {&centre, 1}, false, value);
    rho[cell] = value[0];
  }
  if (mesh.n_owned() == 0 || rho.maxCoeff() < contrast * rho.minCoeff())
    return {};

  const Graph around = cells_at_vertices(cells);
  std::vector<int> junction;
  std::vector<int> high;
  for (int vertex = 0; vertex < around.n_rows(); ++vertex) {
    double largest = 0;
    for (const int cell : around[vertex])
      largest = std::max(largest, rho[cell]);
    high.clear();
    std::copy_if(around[vertex].begin(), around[vertex].end(), std::back_inserter(high),
                 [&](int cell) { return contrast * rho[cell] > largest; });
    if (high.size() < around[vertex].size() && !are_connected(mesh, high))
      junction.insert(junction.end(), high.begin(), high.end());
  }
  std::erase_if(junction, [&](int cell) { return cell >= mesh.n_owned(); });
  sort_unique(junction);
  return junction;
}

class JunctionSolves : public Operator {
public:
  JunctionSolves(const Discretization &method, std::vector<int> cells,
                 std::unique_ptr<Operator> cycle)
      : matrix_(method.matrix()), n_(method.element().size()), cells_(std::move(cells)),
        cycle_(std::move(cycle)), local_(n_, length(cells_)), residual_(method.layout().n_owned()),
        correction_(method.layout().n_owned()) {
    method.mesh().comm().together([&] {
      if (!cells_.empty())
        inverse_ = factorize(method.local_matrix(cells_, Cut::coupled), method.is_symmetric());
    });
  }

  void apply(const ConstVectorView &r, VectorView z) const override {
    z.setZero();
    add_local_solution(r, z);
    cycle_->apply(residual(r, z), correction_);
    z += correction_;
    add_local_solution(residual(r, z), z);
  }

private:
  const Vector &residual(const ConstVectorView &r, const ConstVectorView &z) const {
    matrix_.apply(z, residual_);
    return residual_ = r - residual_;
  }

  void add_local_solution(const ConstVectorView &r, VectorView z) const {
    for (int k = 0; k < length(cells_); ++k)
      local_.col(k) = r.segment(cells_[k] * n_, n_);
    if (inverse_)
      inverse_->solve(local_.data(), false);
    for (int k = 0; k < length(cells_); ++k)
      z.segment(cells_[k] * n_, n_) += local_.col(k);
  }

  const Operator &matrix_;
  Eigen::Index n_;
  std::vector<int> cells_;
  std::unique_ptr<Operator> cycle_;
  std::unique_ptr<Factorization> inverse_;
  mutable Matrix local_;
  mutable Vector residual_;
  mutable Vector correction_;
};

} // namespace

std::vector<int> junction_cells(const Discretization &method) {
  const Mesh &mesh = method.mesh();
  if (mesh.dim() == 2)
    return {};
  std::vector<int> cells = find_junctions(mesh, method.problem());
  if (length(cells) > std::max(50000 / method.element().size(), mesh.n_owned() / 10))
    cells.clear();
  return cells;
}

std::unique_ptr<Operator> with_junction_solves(const Discretization &method, std::vector<int> cells,
                                               std::unique_ptr<Operator> cycle) {
  return std::make_unique<JunctionSolves>(method, std::move(cells), std::move(cycle));
}

} // namespace tessera::multilevel
