#include <tessera/base/errors.h>
#include <tessera/preconditioners/coarse_space.h>

#include <fmt/core.h>

namespace tessera {
namespace {

class NoCoarseSpace : public CoarseSpace {
  DistributedMatrix prolongation(const CoarseContext &context) const override {
    const Layout &rows = context.method.layout();
    return {rows, Layout(rows.comm(), 0), SparseMatrix(rows.n_owned(), 0, {}), false};
  }
};

const bool no_coarse_space = Registry<CoarseSpace>::add<NoCoarseSpace>("none", "one level only.");

} // namespace

DistributedMatrix CoarseContext::from_nodal_values(const Layout &columns, SparseMatrix rows) const {
  const Vector unit = method.unit();
  for (int row = 0; row < rows.n_rows(); ++row)
    for (int k = rows.pattern.starts[row]; k < rows.pattern.starts[row + 1]; ++k)
      rows.values[k] *= unit[row];
  return {method.layout(), columns, std::move(rows), false};
}

void check_polynomial_space(const CoarseRequest &request) {
  request.cells.check(request.mesh);
  if (request.degree > request.fine_degree)
    throw Meaningless(
        "Preconditioner/Coarse degree",
        fmt::format("{} exceeds the fine degree {}. Lower it, or raise Discretization/Degree.",
                    request.degree, request.fine_degree));
}

} // namespace tessera
