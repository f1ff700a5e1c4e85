// One function per subdomain vertex: a partition of unity on the interface, extended into each
// subdomain with the least energy among continuous functions of degree 1 (Solano 2024).
#include <tessera/algebra/factorization.h>
#include <tessera/preconditioners/coarse_space.h>
#include <tessera/preconditioners/interface_functions.h>

namespace tessera {
namespace {

/// The functions' values at each vertex of each cell of the subdomain.
Matrix extend_harmonically(const Discretization &method, const InterfaceFunctions &interface,
                           const Subdomain &subdomain, InterfaceValues functions) {
  const CellList &cells = method.mesh().cells();
  const int n = cells.shape().n_vertices;
  const Element linear(cells.shape(), 1, Basis::equispaced);
  CellValues values(linear, cell_rule(cells.shape(), method.element().degree() + 1));
  SparseMatrix to_cells(length(functions.vertices));
  SparseMatrix blocks(n * subdomain.size());
  for (int c = subdomain.first; c < subdomain.last; ++c) {
    values.reinit(cells, c);
    const Matrix &stiffness = values.stiffness(values.coefficient(method.problem()));
    for (int v = 0; v < n; ++v) {
      for (const auto &[vertex, weight] : interface.masters(cells.vertices(c)[v]))
        to_cells.push(position_in(functions.vertices, vertex), weight);
      to_cells.end_row();
      for (int w = 0; w < n; ++w)
        blocks.push((c - subdomain.first) * n + w, stiffness(v, w));
      blocks.end_row();
    }
  }

  std::vector<int> free;
  for (int i = 0; i < length(functions.fixed); ++i)
    if (!functions.fixed[i])
      free.push_back(i);
  if (!functions.functions.empty()) {
    const SparseMatrix stiffness = to_cells.transposed() * (blocks * to_cells);
    const Matrix forces = (stiffness * functions.values)(free, Eigen::all);
    functions.values(free, Eigen::all) =
        Cholesky(stiffness.block(free, free)).solve_columns(-forces);
  }
  return to_cells * functions.values;
}

class HarmonicSpace : public CoarseSpace {
  DistributedMatrix prolongation(const CoarseContext &context) const override {
    const Discretization &method = context.method;
    const Mesh &mesh = method.mesh();
    const Eigen::Index n = mesh.shape().n_vertices;
    const Matrix at_nodes =
        Element(mesh.shape(), 1, Basis::equispaced).tabulate(method.element().nodes()).values;

    SparseMatrix rows;
    std::vector<Key> keys; // per subdomain and function; the matrix's columns index them at first
    mesh.comm().together([&] {
      const InterfaceFunctions interface(mesh, method.problem());
      for (const Subdomain &subdomain : context.decomposition.subdomains()) {
        const InterfaceValues functions = interface.on(subdomain);
        const Matrix at_vertices = extend_harmonically(method, interface, subdomain, functions);
        for (int c = 0; c < subdomain.size(); ++c) {
          const Matrix values = product(at_nodes.transpose(), at_vertices.middleRows(c * n, n));
          for (int i = 0; i < values.rows(); ++i) {
            for (int k = 0; k < values.cols(); ++k)
              if (values(i, k) != 0)
                rows.push(length(keys) + k, values(i, k));
            rows.end_row();
          }
        }
        keys.insert(keys.end(), functions.functions.begin(), functions.functions.end());
      }
    });
    const Numbering numbering = number_keys(mesh.comm(), keys);
    for (int &column : rows.pattern.entries)
      column = numbering.numbers[column];
    return context.from_nodal_values(numbering.layout, std::move(rows));
  }
};

const bool harmonic_space = Registry<CoarseSpace>::add<HarmonicSpace>(
    "harmonic",
    "one function per subdomain vertex, extended harmonically; for subdomains of any shape.");

} // namespace
} // namespace tessera
