#include "fixture.h"

#include <tessera/algebra/global_solvers.h>
#include <tessera/discretization/dg_solution.h>
#include <tessera/discretization/tensor/continuous_operator.h>
#include <tessera/discretization/tensor/fast_diagonalization.h>
#include <tessera/discretization/wopsip.h>

#include <fmt/core.h>

namespace tessera::tests {
namespace {

const std::vector<std::string> symmetric_methods{"SIPG", "weighted SIPG", "LDG", "BRMPS", "BMMPR",
                                                 "BZ",   "BMMPR2"};

TEST(DiscretizationQuadrature, IntegratesMonomialsOnSimplices) {
  for (const int dim : {2, 3})
    for (int n = 1; n <= 10; ++n) {
      const Quadrature rule = gauss_rule(dim, true, n);
      double sum = 0;
      for (int q = 0; q < rule.size(); ++q)
        sum += rule.weights[q] * std::pow(rule.points[q][0], n) *
               std::pow(rule.points[q][dim - 1], n - 1);
      EXPECT_NEAR(sum * std::tgamma(2 * n + dim) / (std::tgamma(n + 1) * std::tgamma(n)), 1, 1e-12)
          << dim << " " << n;
    }
}

TEST(DiscretizationAutoPenalty, KeepsEverySymmetricMethodDefinite) {
  const std::vector<std::vector<std::string>> meshes{
      {"Mesh/Distortion=0.15"},
      {"Mesh/Size=1000, 1"},
      {"Mesh/Size=1, 1000", "Mesh/Distortion=0.15"},
      {"Problem/Coefficient=x^2 + y^2 < 0.4 ? 1e4 : 1 + x"}};
  for (const std::string &type : cell_types)
    for (const std::string &name : symmetric_methods)
      for (std::vector<std::string> input : meshes)
        for (const int degree : {1, 2}) {
          const bool solid = type.ends_with("hedron");
          if (solid && input[0].starts_with("Mesh/Size") && input.size() < 3)
            input[0] += ", 1";
          input.insert(input.end(),
                       {"Mesh/Cell type=" + type, solid ? "Mesh/Cells=2" : "Mesh/Cells=5",
                        "Discretization/Method=" + name, "Discretization/Delta=1",
                        fmt::format("Discretization/Degree={}", degree)});
          const Case setting(input);
          const DistributedMatrix a = setting.method().assemble();
          const Vector x = random_vector(a.rows());
          Vector transposed = x;
          a.apply_transposed(x, transposed);
          EXPECT_LT(relative_distance(a * x, transposed), 1e-13);
          EXPECT_NO_THROW(gathered_solver(a, false)) << testing::PrintToString(input);
        }
}

TEST(DiscretizationMatrixFree, EqualsTheAssembledMatrix) {
  const std::vector<std::vector<std::string>> variants{
      {"Problem/Coefficient=x < 0.5 ? 1 : 30", "Discretization/Method=weighted SIPG",
       "Discretization/Delta=0.8"},
      {"Mesh/Distortion=0.15", "Problem/Coefficient=1 + x*y", "Discretization/Method=NIPG",
       "Discretization/Basis=equispaced"},
      {"Mesh/Local refinements=1", "Mesh/Refine where=x + y < 0.1", "Discretization/Method=IIPG"},
      {"Mesh/Local refinements=1", "Mesh/Refine where=x + y < 0.1", "Mesh/Distortion=0.1",
       "Discretization/Method=BZ"}};
  for (const int dim : {2, 3})
    for (int degree = 1; degree <= 8; ++degree)
      for (std::vector<std::string> input : variants) {
        const bool large = dim == 3 && degree > 4;
        if (large && input[0].starts_with("Mesh/Local"))
          continue;
        input.insert(input.end(), {fmt::format("Problem/Dimension={}", dim),
                                   fmt::format("Discretization/Degree={}", degree),
                                   dim == 2 ? "Mesh/Cells=6, 3"
                                   : large  ? "Mesh/Cells=2"
                                            : "Mesh/Cells=2, 3, 3",
                                   "Problem/Neumann=top: 1"});
        const Case setting(input);
        const DGMethod method = setting.method();
        ASSERT_NE(method.tensor_operator(), nullptr);
        const DistributedMatrix a = method.assemble();
        const Vector x = random_vector(a.rows());
        const Vector expected = a * x;
        EXPECT_LT(relative_distance(method.matrix() * x, expected), 1e-12)
            << testing::PrintToString(input);

        std::array<Vector, 2> transposed{x, x};
        method.matrix().apply_transposed(x, transposed[0]);
        a.apply_transposed(x, transposed[1]);
        EXPECT_LT(relative_distance(transposed[0], transposed[1]), 1e-12);
        const Eigen::VectorXf rounded = x.cast<float>();
        Eigen::VectorXf y = rounded;
        method.tensor_operator()->in_single().apply(rounded.data(), y.data());
        EXPECT_LT(relative_distance(y.cast<double>(), expected), 1e-4);
      }
}

TEST(DiscretizationBlocks, EqualTheAssembledMatrix) {
  for (const std::string type : {"triangle", "tetrahedron"}) {
    const auto expect_equal = [](const Discretization &method) {
      const Vector x = random_vector(method.layout());
      EXPECT_LT(relative_distance(method.matrix() * x, method.assemble() * x), 1e-13);
    };
    for (int degree = 1; degree <= 4; ++degree) {
      const Case setting({"Mesh/Cell type=" + type, "Mesh/Cells=2", "Mesh/Distortion=0.1",
                          "Problem/Coefficient=1 + x", "Problem/Neumann=top: 0",
                          "Discretization/Method=LDG",
                          fmt::format("Discretization/Degree={}", degree)});
      expect_equal(setting.method());
      expect_equal(ScaledWopsip(setting.mesh(), *setting.problem, 3));
    }
  }
}

TEST(DiscretizationContinuousSpace, SeesNoFaceTerms) {
  for (const int dim : {2, 3})
    for (const std::string distortion : {"0", "0.1"}) {
      const Case setting({fmt::format("Problem/Dimension={}", dim), "Mesh/Cells=3",
                          "Mesh/Distortion=" + distortion, "Mesh/Local refinements=2",
                          "Mesh/Refine where=x + 2*y < 0.2", "Discretization/Degree=3",
                          "Problem/Neumann=left: 0"});
      const DGMethod method = setting.method();
      const ContinuousSpace space(setting.mesh(), *setting.problem, method.element());
      const Vector x = random_vector(space.layout());
      const DistributedMatrix embedding = space.embedding(method.element());
      Vector function(method.layout().n_owned());
      Vector expected = x;
      embedding.apply(x, function);
      embedding.apply_transposed(method.matrix() * function, expected);
      EXPECT_LT(relative_distance(space.stiffness(4) * x, expected), 1e-11);

      const auto cells = std::make_shared<tensor::CellLaplacian<double>>(
          setting.mesh(), *setting.problem, method.element(), distortion == "0");
      Vector y = x;
      tensor::ContinuousOperator<double>(space, cells).apply(x.data(), y.data());
      EXPECT_LT(relative_distance(y, expected), 1e-11);
    }
}

TEST(DiscretizationFastDiagonalization, InvertsTheCellBlocksUpToItsRounding) {
  const Case setting({"Problem/Dimension=3", "Mesh/Cells=3, 2, 4", "Discretization/Degree=3",
                      "Problem/Neumann=top: 0"});
  const DGMethod method = setting.method();
  const Eigen::Index n = method.element().size();
  const Vector b = random_vector(method.layout());
  Vector x = b;
  tensor::FastDiagonalization<double>(*method.tensor_operator()).solve(x.data());
  for (int cell = 0; cell < setting.mesh().n_owned(); ++cell) {
    const Vector exact =
        product(inverse(method.local_matrix({cell}, Cut::coupled).dense()), b.segment(cell * n, n));
    const double ratio =
        b.segment(cell * n, n).dot(x.segment(cell * n, n)) / b.segment(cell * n, n).dot(exact);
    EXPECT_THAT(ratio, testing::AllOf(testing::Gt(0.8), testing::Le(1 + 1e-10)));
  }
}

TEST(DiscretizationLocalMatrices, NeumannOnesAnnihilateConstants) {
  for (const std::string &name : symmetric_methods) {
    const Case setting({"Mesh/Cells=6", "Mesh/Distortion=0.2", "Decomposition/Subdomains=9",
                        "Discretization/Method=" + name});
    const DGMethod method = setting.method();
    for (const Subdomain &subdomain : setting.decomposition->subdomains()) {
      const Matrix neumann =
          method.local_matrix(index_range(subdomain.first, subdomain.last), Cut::neumann).dense();
      EXPECT_EQ(neumann.rowwise().sum().norm() < 1e-12 * neumann.norm(), subdomain.number == 4)
          << name;
    }
  }
}

} // namespace
} // namespace tessera::tests
