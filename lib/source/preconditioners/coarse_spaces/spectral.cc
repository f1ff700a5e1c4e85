// GenEO (Spillane et al. 2014). With N the Neumann matrix of an overlapping subdomain and D a
// partition of unity, the coarse functions are D v for the eigenvectors of N v = lambda D A D v
// below a threshold. The condition number is then bounded whatever the coefficient.
#include <tessera/algebra/low_modes.h>
#include <tessera/preconditioners/coarse_space.h>

namespace tessera {
namespace {

/// The diagonal of D on the unknowns of each local space, one after the other.
Vector partition_of_unity(const CoarseContext &context) {
  const Element &element = context.method.element();
  const int n_vertices = element.shape().n_vertices;
  const Matrix at_nodes =
      Element(element.shape(), 1, Basis::equispaced).tabulate(element.nodes()).values;
  std::vector<GlobalIndex> unknowns;
  std::vector<double> ramps;
  for (const LocalSpace &space : context.local_spaces) {
    unknowns.insert(unknowns.end(), space.unknowns.begin(), space.unknowns.end());
    const Eigen::Map<const Matrix> at_vertices(space.patch.ramp.data(), n_vertices,
                                               length(space.patch.cells));
    for (const int i : space.kept)
      ramps.push_back(at_nodes.col(i % element.size()).dot(at_vertices.col(i / element.size())));
  }
  const Restriction restriction(context.method.layout(), std::move(unknowns));
  const Eigen::Map<const Vector> ramp(ramps.data(), length(ramps));
  return ramp.cwiseQuotient(restriction.gather(restriction.scatter(ramp)));
}

class SpectralSpace : public CoarseSpace {
  void declare(Parameters &prm) override {
    prm.add("Preconditioner/Threshold", threshold_, {1e-6, 0.9},
            "The spectral space keeps the eigenvectors below this. A higher one gives more coarse "
            "functions and a lower condition number.");
  }

  /// The columns D v on all unknowns of the patch.
  Matrix coarse_functions(const Discretization &method, const Patch &patch, const Vector &d) const {
    const auto symmetric_matrix = [&](Cut cut) {
      const SparseMatrix matrix = method.local_matrix(patch.cells, cut);
      return method.is_symmetric() ? matrix : matrix.symmetric_part();
    };
    SparseMatrix dad = symmetric_matrix(Cut::coupled);
    for (int row = 0; row < dad.n_rows(); ++row)
      for (int k = dad.pattern.starts[row]; k < dad.pattern.starts[row + 1]; ++k)
        dad.values[k] *= d[row] * d[dad.pattern.entries[k]];
    return d.asDiagonal() * modes_below(symmetric_matrix(Cut::neumann), dad, threshold_).vectors;
  }

  DistributedMatrix prolongation(const CoarseContext &context) const override {
    const Discretization &method = context.method;
    const Vector weights = partition_of_unity(context);
    std::vector<Triplet> entries;
    int n_functions = 0;
    method.layout().comm().together([&] {
      const double *weight = weights.data();
      for (const LocalSpace &space : context.local_spaces) {
        Vector d = Vector::Zero(Eigen::Index{method.element().size()} * length(space.patch.cells));
        for (const int i : space.kept)
          d[i] = *weight++;
        if (context.decomposition.layout().total() == 1)
          continue; // the local solve is exact
        const Matrix functions = coarse_functions(method, space.patch, d);
        for (int j = 0; j < functions.cols(); ++j, ++n_functions) {
          // With a peak of +1 the lowest functions add up to about the constant, as AMG expects.
          Eigen::Index peak = 0;
          functions.col(j).cwiseAbs().maxCoeff(&peak);
          for (int k = 0; k < length(space.kept); ++k)
            if (const double value = functions(space.kept[k], j); value != 0)
              entries.push_back({space.unknowns[k], n_functions, value / functions(peak, j)});
        }
      }
    });
    const Layout columns(method.layout().comm(), n_functions);
    for (Triplet &entry : entries)
      entry.column += columns.begin();
    return DistributedMatrix::from_triplets(method.layout(), columns, std::move(entries), false);
  }

  double threshold_ = 0.4;
};

const bool spectral_space = Registry<CoarseSpace>::add<SpectralSpace>(
    "spectral",
    "GenEO: local eigenvectors below Threshold; for any contrast. Use it with overlap.");

} // namespace
} // namespace tessera
