#include "fixture.h"

#include <tessera/algebra/low_modes.h>

#include <numbers>

namespace tessera::tests {
namespace {

/// tridiag(-1 - skew, 2, -1 + skew), `copies` times along the diagonal.
std::vector<Triplet> second_differences(int n, double skew = 0, int copies = 1) {
  std::vector<Triplet> entries;
  for (int i = 0; i < n * copies; ++i) {
    entries.push_back({i, i, 2});
    if (i % n > 0)
      entries.insert(entries.end(), {{i, i - 1, -1 - skew}, {i - 1, i, -1 + skew}});
  }
  return entries;
}

double second_difference_eigenvalue(int k, int n) {
  return 2 - 2 * std::cos(k * std::numbers::pi / (n + 1));
}

DistributedMatrix distribute(int rows, int columns, const std::vector<Triplet> &entries,
                             bool symmetric) {
  const Communicator comm;
  return DistributedMatrix::from_triplets(Layout::even(comm, rows), Layout::even(comm, columns),
                                          comm.is_root() ? entries : std::vector<Triplet>(),
                                          symmetric);
}

TEST(AlgebraDense, ProductsOfAnyShapeMatchEigen) {
  for (const int m : {1, 2, 3, 5, 8, 13, 40})
    for (const int n : {1, 2, 4, 7}) {
      const Matrix a = Matrix::Random(m, 9);
      const Matrix b = Matrix::Random(9, n);
      EXPECT_LT((product(a, b) - a.lazyProduct(b)).norm(), 1e-13);
    }
}

TEST(AlgebraSparse, GalerkinProductMatchesTheDenseOne) {
  std::vector<Triplet> entries(90);
  for (int k = 0; k < length(entries); ++k)
    entries[k] = {k % 30, static_cast<int>(scramble(k) % 7), unit_random(k)};
  const Matrix a = SparseMatrix(30, 30, second_differences(30, 0.3)).dense();
  const Matrix p = SparseMatrix(30, 7, entries).dense();
  const DistributedMatrix coarse = galerkin_product(
      distribute(30, 30, second_differences(30, 0.3), false), distribute(30, 7, entries, false));
  EXPECT_LT((to_dense(coarse, coarse.rows()) - product(p.transpose(), product(a, p))).norm(),
            1e-13);
}

TEST(AlgebraKrylov, CgAndLanczosFindTheKnownSpectrum) {
  const int n = 50;
  const DistributedMatrix a = distribute(n, n, second_differences(n), true);
  const Communicator &comm = a.rows().comm();
  const Vector rhs = random_vector(a.rows());
  Vector x;
  const Iteration iteration = conjugate_gradients({comm, a, Identity(), rhs}, {1e-12}, x);
  EXPECT_LT(relative_distance(a * x, rhs), 1e-11);
  EXPECT_NEAR(iteration.ritz_values.front(), second_difference_eigenvalue(1, n), 1e-10);
  EXPECT_NEAR(iteration.ritz_values.back(), second_difference_eigenvalue(n, n), 1e-10);
  const Spectrum spectrum = extreme_eigenvalues(comm, a, Identity(), rhs);
  EXPECT_NEAR(spectrum.smallest, second_difference_eigenvalue(1, n), 1e-7);
  EXPECT_NEAR(spectrum.largest, second_difference_eigenvalue(n, n), 4e-4);
}

TEST(AlgebraLocalSolvers, ShareFactorsAmongMultiples) {
  for (const bool symmetric : {true, false}) {
    LocalSolvers solvers(symmetric);
    std::vector<SparseMatrix> matrices;
    for (int block = 0; block < 22; ++block) {
      const int n = block == 5 ? 11 : 12;
      const SparseMatrix base(n, n, second_differences(n, symmetric ? 0 : 0.2));
      solvers.add(matrices.emplace_back(
          add(1 + block, base, block == 9 ? 1e-8 : 0, SparseMatrix(n, n, {{3, 3, 1}}))));
    }
    solvers.finish();
    EXPECT_EQ(solvers.n_factorizations(), 3);
    const Vector rhs = Vector::Random(solvers.size());
    Vector x = rhs;
    solvers.solve(x);
    Vector residual = rhs;
    for (int block = 0; block < 22; ++block)
      matrices[block].multiply_add(-1, &x[solvers.start(block)], &residual[solvers.start(block)]);
    EXPECT_LT(residual.norm(), 1e-12);
  }
}

TEST(AlgebraLowModes, FindEveryCopyOfAMultipleEigenvalue) {
  const int n = 100;
  const int copies = 7;
  std::vector<Triplet> identity(std::size_t{n} * copies);
  for (int i = 0; i < n * copies; ++i)
    identity[i] = {i, i, 1};
  const SparseMatrix stiffness(n * copies, n * copies, second_differences(n, 0, copies));
  const double threshold =
      (second_difference_eigenvalue(3, n) + second_difference_eigenvalue(4, n)) / 2;
  const EigenPairs modes =
      modes_below(stiffness, SparseMatrix(n * copies, n * copies, identity), threshold);
  ASSERT_EQ(modes.values.size(), 3 * copies);
  for (int k = 0; k < 3 * copies; ++k)
    EXPECT_NEAR(modes.values[k], second_difference_eigenvalue(1 + k / copies, n), 1e-10);
  EXPECT_LT((stiffness * modes.vectors - modes.vectors * modes.values.asDiagonal()).norm(), 1e-7);
  EXPECT_TRUE(product(modes.vectors.transpose(), modes.vectors).isIdentity(1e-7));
}

} // namespace
} // namespace tessera::tests
