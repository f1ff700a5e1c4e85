#include "fixture.h"

#include <tessera/mesh/facet.h>

#include <Eigen/LU>

namespace tessera::tests {
namespace {

TEST(MeshFaces, PairUpAndLeaveOnlyTheBoundary) {
  for (const std::string &type : cell_types) {
    const bool cubes = type == "quadrilateral" || type == "hexahedron";
    const Case setting({"Mesh/Cell type=" + type, "Mesh/Geometry=L-shape", "Mesh/Cells=4",
                        "Mesh/Refinements=1", "Mesh/Distortion=0.1",
                        cubes ? "Mesh/Local refinements=2" : "Mesh/Local refinements=0",
                        "Mesh/Refine where=x + y < 0.3"});
    const Mesh &mesh = setting.mesh();
    double boundary = 0;
    for (const Face &face : mesh.faces()) {
      if (face.cells[0] >= mesh.n_owned())
        continue;
      EXPECT_NE(face.boundary >= 0, face.cells[1] >= 0);
      if (face.boundary >= 0)
        boundary +=
            Facet(mesh.shape(), mesh.cells().corners(face.cells[0]), mesh.placement(face, 0).number)
                .area;
      for (int k = 0; face.cells[1] >= 0 && k < mesh.shape().n_face_vertices; ++k)
        EXPECT_LT((mesh.cells().map(face.cells[0])(mesh.placement(face, 0).corners[k]) -
                   mesh.cells().map(face.cells[1])(mesh.placement(face, 1).corners[k]))
                      .norm(),
                  1e-14);
    }
    EXPECT_NEAR(mesh.comm().sum(boundary), mesh.dim() == 2 ? 4 : 5.5, 1e-12) << type;
  }
}

TEST(MeshRefinement, KeepsTheQualityOfTetrahedra) {
  const Shape &shape = Shape::of(CellType::tetrahedron);
  Cell root{};
  root.corners = {Point(0, 0, 0), Point(1, 0.1, 0), Point(0.4, 0.9, 0.1), Point(0.3, 0.2, 0.8)};
  std::vector<Cell> cells{root};
  std::vector<double> worst;
  for (int level = 1; level <= 4; ++level) {
    std::vector<Cell> children;
    worst.push_back(1);
    for (const Cell &cell : cells)
      for (int c = 0; c < 8; ++c) {
        const CellMap map(shape, children.emplace_back(child(shape, cell, c)).corners);
        worst.back() = std::min(worst.back(), std::abs(map.jacobian(shape.centre).determinant()) /
                                                  std::pow(map.diameter(), 3));
      }
    cells = children;
  }
  EXPECT_NEAR(worst.back(), worst.front(), 1e-12);
}

TEST(MeshOverlap, AddsOneRingOfBoxesPerLayer) {
  const Case setting({"Mesh/Cells=12", "Decomposition/Subdomains=9", "Decomposition/Overlap=3"});
  const std::vector<Patch> patches = grow_subdomains(*setting.decomposition, 3);
  const std::vector<int> colours =
      colour_patches(*setting.decomposition, grow_subdomains(*setting.decomposition, 1), 1);
  for (int s = 0; s < length(patches); ++s) {
    const int number = setting.decomposition->subdomains()[s].number;
    EXPECT_EQ(length(patches[s].cells), (number % 3 == 1 ? 10 : 7) * (number / 3 == 1 ? 10 : 7));
    EXPECT_EQ(colours[s], number % 3 % 2 + 2 * (number / 3 % 2));
  }
}

TEST(MeshPartition, DoesNotDependOnTheRanks) {
  const std::vector<std::string> input{"Mesh/Cell type=triangle", "Mesh/Cells=13",
                                       "Decomposition/Partition=METIS",
                                       "Decomposition/Subdomains=7"};
  const Case shared(input);
  const Case alone(input, Communicator::self());
  for (int c = 0; c < shared.mesh().cells().size(); ++c) {
    const CellTags &expected = alone.mesh().cells().tags(shared.mesh().global_number(c));
    EXPECT_EQ(shared.mesh().cells().tags(c).root, expected.root);
    EXPECT_EQ(shared.mesh().cells().tags(c).subdomain, expected.subdomain);
  }
}

TEST(MeshFacet, ClipsASquareAgainstATurnedOne) {
  const Shape &cube = Shape::of(CellType::hexahedron);
  Corners turned = cube.vertices;
  for (Point &corner : turned)
    corner = Point(0.5 + (corner[0] - corner[1]) / std::sqrt(2),
                   0.5 + (corner[0] + corner[1] - 1) / std::sqrt(2), corner[2] + 1);
  const Polygon octagon = Facet(cube, cube.vertices, 5).intersection(Facet(cube, turned, 4));
  EXPECT_EQ(octagon.size(), 8U);
  EXPECT_NEAR(measure(octagon), 2 * (std::sqrt(2) - 1), 1e-14);
}

} // namespace
} // namespace tessera::tests
