// Polynomials on each coarse cell, with no continuity (Antonietti and Ayuso 2007). The cells may
// have any shape and span ranks, so each gets a basis that is orthogonal over its own nodes.
#include <tessera/preconditioners/coarse_space.h>

namespace tessera {
namespace {

/// The rows of the inverse Cholesky factor, less those of functions that depend on earlier ones.
Matrix orthonormalize(const ConstMatrixView &gram) {
  Matrix basis(gram.rows(), 0);
  for (int j = 0; j < gram.cols(); ++j) {
    Vector next = Vector::Unit(gram.rows(), j);
    for (int k = 0; k < basis.cols(); ++k)
      next -= basis.col(k).dot(gram.lazyProduct(next)) * basis.col(k);
    const double square = next.dot(gram.lazyProduct(next));
    if (square > 1e-12 * gram(j, j)) {
      basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
      basis.rightCols(1) = next / std::sqrt(square);
    }
  }
  return basis;
}

/// Reflects a basis that starts with the constant 1 into one that sums to it, as AMG expects.
Matrix partition_of_unity(const Matrix &basis) {
  const double share = 1 / std::sqrt(basis.cols());
  const Vector normal = (Vector::Unit(basis.cols(), 0).array() - share).matrix().normalized();
  return share * (basis - 2 * basis.lazyProduct(normal).lazyProduct(normal.transpose()));
}

/// Sums over the nodes of each coarse cell that this rank meets.
class CoarseSums {
public:
  CoarseSums(const Discretization &method, const Numbering &numbering)
      : method_(method), layout_(numbering.layout), local_(numbering.numbers),
        ghosts_(localize(layout_, local_)) {}

  int size() const { return layout_.n_owned() + length(ghosts_); }
  int n_owned() const { return layout_.n_owned(); }

  /// Calls use(coarse cell, the nodes of a fine cell in it by columns).
  template <typename Use>
  void visit(const Use &use) const {
    Matrix nodes(3, method_.element().size());
    for (int cell = 0; cell < length(local_); ++cell) {
      const CellMap map = method_.mesh().cells().map(cell);
      for (int i = 0; i < nodes.cols(); ++i)
        nodes.col(i) = map(method_.element().nodes()[i]);
      use(local_[cell], nodes);
    }
  }

  /// Adds up the ranks' columns, one per coarse cell.
  void combine(Matrix &sums) const {
    const Halo halo(layout_, ghosts_, static_cast<int>(sums.rows()));
    halo.add_back(sums.data() + halo.n_owned(), sums.data());
    halo.update(sums.data(), sums.data() + halo.n_owned());
  }

private:
  const Discretization &method_;
  Layout layout_;
  std::vector<int> local_;
  std::vector<GlobalIndex> ghosts_;
};

/// Products of Legendre polynomials, centred on a coarse cell and scaled to its spread.
class LegendreBasis {
public:
  LegendreBasis(const CoarseSums &cells, int dim, int degree, bool tensor_product)
      : degree_(degree), centres_(Matrix::Zero(4, cells.size())),
        spreads_(Matrix::Zero(3, cells.size())) {
    for (int k = 0; k <= (dim == 3 ? degree : 0); ++k)
      for (int j = 0; j <= degree; ++j)
        for (int i = 0; i <= (tensor_product ? degree : degree - j - k); ++i)
          exponents_.push_back({i, j, k});
    cells.visit([&](int c, const Matrix &nodes) {
      centres_.col(c).head(3) += nodes.rowwise().sum();
      centres_(3, c) += static_cast<double>(nodes.cols());
    });
    cells.combine(centres_);
    const Vector shares = centres_.row(3).cwiseInverse();
    centres_ = centres_ * shares.asDiagonal();
    cells.visit([&](int c, const Matrix &nodes) {
      spreads_.col(c) +=
          3 * shares[c] * (nodes.colwise() - centres_.col(c).head(3)).rowwise().squaredNorm();
    });
    cells.combine(spreads_);
    spreads_ = spreads_.cwiseSqrt().cwiseMax(std::numeric_limits<double>::min());
  }

  int size() const { return length(exponents_); }

  /// One row per polynomial, one column per point.
  Matrix operator()(int cell, const Matrix &points) const {
    Matrix values(size(), points.cols());
    std::array<Point, 10> legendre{Point::Ones()};
    for (int q = 0; q < points.cols(); ++q) {
      legendre[1] = (points.col(q) - centres_.col(cell).head(3)).cwiseQuotient(spreads_.col(cell));
      for (int k = 1; k < degree_; ++k)
        legendre[k + 1] =
            ((2 * k + 1) * legendre[1].cwiseProduct(legendre[k]) - k * legendre[k - 1]) / (k + 1);
      for (int m = 0; m < size(); ++m)
        values(m, q) = legendre[exponents_[m][0]][0] * legendre[exponents_[m][1]][1] *
                       legendre[exponents_[m][2]][2];
    }
    return values;
  }

private:
  int degree_;
  std::vector<Index3> exponents_;
  Matrix centres_;
  Matrix spreads_;
};

class DiscontinuousSpace : public CoarseSpace {
  void check(const CoarseRequest &request) const override { check_polynomial_space(request); }

  DistributedMatrix prolongation(const CoarseContext &context) const override {
    const CoarseRequest &request = context.request;
    const CoarseCells coarse = make_coarse_cells(context.decomposition, request.mesh,
                                                 request.decomposition, request.cells);
    const CoarseSums cells(context.method, coarse.numbering);
    const LegendreBasis legendre(cells, request.mesh.dimension, request.degree,
                                 coarse.tensor_product);
    const Eigen::Index m = legendre.size();

    Matrix grams = Matrix::Zero(m * m, cells.size());
    cells.visit([&](int c, const Matrix &nodes) {
      const Matrix values = legendre(c, nodes);
      grams.col(c) += product(values, values.transpose()).reshaped();
    });
    cells.combine(grams);
    std::vector<Matrix> bases;
    Matrix firsts = Matrix::Zero(1, cells.size());
    int n_owned = 0;
    for (int c = 0; c < cells.size(); ++c) {
      bases.push_back(
          partition_of_unity(orthonormalize(grams.col(c).reshaped(m, m) / grams(0, c))));
      if (c < cells.n_owned())
        firsts(0, c) = std::exchange(n_owned, n_owned + static_cast<int>(bases[c].cols()));
    }
    const Layout columns(context.method.layout().comm(), n_owned);
    firsts.leftCols(cells.n_owned()).array() += columns.begin();
    cells.combine(firsts);

    SparseMatrix rows(columns.total());
    cells.visit([&](int c, const Matrix &nodes) {
      const Matrix values = product(bases[c].transpose(), legendre(c, nodes));
      for (int i = 0; i < values.cols(); ++i) {
        for (int k = 0; k < values.rows(); ++k)
          rows.push(static_cast<int>(firsts(0, c)) + k, values(k, i));
        rows.end_row();
      }
    });
    return context.from_nodal_values(columns, std::move(rows));
  }
};

const bool discontinuous_space = Registry<CoarseSpace>::add<DiscontinuousSpace>(
    "discontinuous", "polynomials of Coarse degree on each coarse cell: Q_k on a generated mesh of "
                     "quadrilaterals or hexahedra, else P_k.");

} // namespace
} // namespace tessera
