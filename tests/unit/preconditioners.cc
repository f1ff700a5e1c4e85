#include "fixture.h"

#include <tessera/preconditioners/multilevel.h>
#include <tessera/preconditioners/multilevel/line_solves.h>

#include <cstdlib>

namespace {

long allocations = 0;

} // namespace

// glibc's allocator under another name, so that the tests can count the calls.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" void *__libc_malloc(std::size_t size);
extern "C" void *malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

namespace tessera::tests {
namespace {

TEST(PreconditionersGmresBounds, MatchADenseEigensolve) {
  for (const std::string combination : {"additive", "restricted", "multiplicative"}) {
    const Case setting(
        {"Mesh/Cells=6", "Discretization/Method=NIPG", "Discretization/Penalty=10",
         "Decomposition/Subdomains=9",
         combination == "additive" ? "Decomposition/Overlap=0" : "Decomposition/Overlap=1",
         "Preconditioner/Local solver=symmetric part",
         "Preconditioner/Combination=" + combination});
    const DGMethod method = setting.method();
    const auto schwarz = setting.make_schwarz(method);
    const Matrix a = to_dense(method.matrix(), method.layout());
    const Matrix p = product(to_dense(*schwarz, method.layout()), a);
    const Matrix energy = (a + a.transpose()) / 2;
    const Matrix field = product(energy, p);

    const GmresBounds bounds = gmres_bounds(method.assemble(), *schwarz);
    EXPECT_NEAR(bounds.lower, eigenpairs((field + field.transpose()) / 2, energy).values[0], 1e-4);
    EXPECT_NEAR(bounds.upper,
                std::sqrt(eigenpairs(product(p.transpose(), field), energy).values.maxCoeff()),
                1e-3);
  }
}

void expect_symmetric_and_definite(const Operator &preconditioner, const Layout &layout) {
  const Matrix b = to_dense(preconditioner, layout);
  EXPECT_LT((b - b.transpose()).norm(), 1e-11 * b.norm());
  EXPECT_NO_THROW(inverse_cholesky_factor(b));
}

TEST(PreconditionersSymmetry, HoldsForSchwarzAndMultilevel) {
  for (const std::string type : {"quadrilateral", "triangle"})
    for (const std::string combination : {"additive", "hybrid", "multiplicative"}) {
      const Case setting({"Mesh/Cell type=" + type, "Mesh/Cells=4", "Mesh/Distortion=0.2",
                          "Discretization/Degree=2", "Decomposition/Overlap=1",
                          "Preconditioner/Combination=" + combination});
      const DGMethod method = setting.method();
      expect_symmetric_and_definite(*setting.make_schwarz(method), method.layout());
      expect_symmetric_and_definite(Multilevel(method, Precision::full), method.layout());
    }
}

TEST(PreconditionersSymmetry, HoldsWithLineSolvesAndRaisedDiagonals) {
  for (const std::string type : {"quadrilateral", "triangle"})
    for (const std::string flux : {"SIPG", "LDG"}) {
      const Case setting({"Mesh/Cell type=" + type, "Mesh/Cells=4", "Mesh/Size=30, 1",
                          "Discretization/Degree=2", "Discretization/Method=" + flux});
      const DGMethod method = setting.method();
      EXPECT_NE(multilevel::line_solves(method), nullptr);
      expect_symmetric_and_definite(Multilevel(method, Precision::full), method.layout());
    }
}

TEST(PreconditionersHarmonicSpace, IsAPartitionOfUnityWithoutDirichletBoundary) {
  for (const std::string &type : cell_types) {
    const bool solid = type.ends_with("hedron");
    const Case setting(
        {"Mesh/Cell type=" + type, solid ? "Mesh/Cells=6" : "Mesh/Cells=16",
         "Decomposition/Partition=METIS", "Decomposition/Subdomains=11",
         "Preconditioner/Coarse space=harmonic", "Problem/Source=0", "Problem/Coefficient=1 + 9*x",
         std::string("Problem/Neumann=0: 0; 1: 0; 2: 0; 3: 0") + (solid ? "; 4: 0; 5: 0" : "")});
    const DGMethod method = setting.method();
    const auto schwarz = setting.make_schwarz(method);
    Vector sum(method.layout().n_owned());
    schwarz->prolongation()->apply(Vector::Ones(schwarz->prolongation()->columns().n_owned()), sum);
    EXPECT_LT(relative_distance(sum, method.unit()), 1e-12) << type;
  }
}

TEST(PreconditionersIterations, AllocateNothing) {
  for (const std::string type : {"quadrilateral", "triangle"}) {
    const Case setting({"Mesh/Cell type=" + type, "Mesh/Cells=48", "Discretization/Degree=2",
                        "Decomposition/Subdomains=16"},
                       Communicator::self());
    const DGMethod method = setting.method();
    const auto schwarz = setting.make_schwarz(method);
    const Multilevel multilevel(method);
    for (const Operator *preconditioner :
         std::array<const Operator *, 2>{schwarz.get(), &multilevel}) {
      const auto allocations_in = [&](int steps) {
        Vector x;
        const long before = allocations;
        conjugate_gradients({Communicator::self(), method.matrix(), *preconditioner, method.load()},
                            {1e-30, steps}, x);
        return allocations - before;
      };
      EXPECT_GT(allocations_in(1), 0);
      EXPECT_EQ(allocations_in(3), allocations_in(8)) << type;
    }
  }
}

} // namespace
} // namespace tessera::tests
