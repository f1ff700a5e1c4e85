#include <tessera/base/errors.h>
#include <tessera/base/runtime.h>
#include <tessera/input/expression.h>
#include <tessera/input/limits.h>
#include <tessera/mesh/gmsh.h>
#include <tessera/mesh/mesh_parameters.h>

#include <fmt/core.h>

namespace tessera {
namespace {

/// About what a cell costs in a solve of the lowest degree.
constexpr double bytes_per_cell = 2000;

Lattice make_lattice(const MeshParameters &prm) {
  const int dim = prm.dimension;
  const Shape &shape = Shape::of(prm.cell_type);
  if (shape.dim != dim)
    throw Meaningless(
        "Mesh/Cell type",
        fmt::format("a {} is no cell in {}D. Choose {}, or change Problem/Dimension.", shape.name,
                    dim, dim == 2 ? "quadrilateral or triangle" : "hexahedron or tetrahedron"));
  if (length(prm.size) != 1 && length(prm.size) != dim)
    throw Meaningless(
        "Mesh/Size",
        fmt::format("{} lengths do not fit {}D. Give one, or one per axis.", prm.size.size(), dim));
  Lattice lattice{&shape,        per_axis(prm.cells, dim, "Mesh/Cells"),
                  Point::Zero(), prm.diagonal,
                  prm.l_shape,   prm.distortion};
  for (int a = 0; a < dim; ++a)
    lattice.size[a] = prm.size[a % prm.size.size()];
  if (prm.l_shape && (lattice.counts[0] % 2 != 0 || lattice.counts[1] % 2 != 0))
    throw Meaningless("Mesh/Cells",
                      "the notch of the L-shape starts halfway along x and y. Give even counts.");
  if (dim == 3 && prm.distortion > 0.15)
    throw Meaningless("Mesh/Distortion",
                      "a larger shift than 0.15 can turn a 3D cell inside out. Give 0.15 or less.");
  return lattice;
}

} // namespace

void MeshParameters::declare(Parameters &prm) {
  prm.add("Problem/Dimension", dimension, {2, 3},
          "The dimension of the domain. A mesh file or a cell type supplies it, unless it is set.");
  prm.add("Mesh/File", file, "A Gmsh .msh file, in place of the generated mesh.");
  prm.add_choice("Mesh/Geometry", l_shape, {{"box", false}, {"L-shape", true}},
                 "The box from the origin to Size, or that box without the quarter where x and y "
                 "both exceed half of Size.");
  prm.add("Mesh/Size", size, {1e-30, 1e30}, "The lengths of the box.");
  prm.add_choice("Mesh/Cell type", cell_type,
                 {{"quadrilateral", CellType::quadrilateral},
                  {"triangle", CellType::triangle},
                  {"hexahedron", CellType::hexahedron},
                  {"tetrahedron", CellType::tetrahedron}},
                 "The cells of a generated mesh. In 3D the default is " +
                     Shape::of(solid_cell_type).name + ".");
  prm.add_choice("Mesh/Diagonal", diagonal,
                 {{"right", Diagonal::right},
                  {"left", Diagonal::left},
                  {"alternating", Diagonal::alternating}},
                 "How squares are cut into triangles: right runs from lower left to upper right.");
  prm.add("Mesh/Cells", cells, {1},
          "Boxes per side, or per axis. A box is one cell, two triangles or six tetrahedra.");
  prm.add("Mesh/Refinements", refinements, {0, CellTags::max_level},
          "Uniform refinements of the generated mesh or the file.");
  prm.add("Mesh/Distortion", distortion, {0, 0.24},
          "The largest random shift of a generated mesh's inner vertices along each axis, as a "
          "share of the box width; at most 0.15 in 3D. The shifts are the same in every run.");
}

void MeshParameters::declare_local_refinement(Parameters &prm) {
  prm.add("Mesh/Local refinements", local_refinements, {0, CellTags::max_level},
          "Further refinements, with hanging nodes, of the quadrilaterals or hexahedra that Refine "
          "where selects.");
  prm.add_text("Mesh/Refine where", refine_where, "a condition in x, y and z",
               "Selects the cells at whose centre or at one of whose vertices it holds.");
}

void MeshParameters::resolve(Parameters &prm) {
  if (file.empty()) {
    if (prm.is_set("Mesh/Cell type"))
      prm.imply("Problem/Dimension", std::to_string(Shape::of(cell_type).dim));
    if (dimension == 3)
      prm.imply("Mesh/Cell type", Shape::of(solid_cell_type).name);
    domain = std::make_shared<const Domain>(make_lattice(*this));
  } else {
    try {
      domain = read_gmsh(file);
    } catch (const InputError &error) {
      throw BadParameter("Mesh/File", error.what());
    }
    prm.imply("Problem/Dimension", std::to_string(domain->dim()));
    prm.imply("Mesh/Cell type", domain->shape().name);
    if (dimension != domain->dim())
      throw Meaningless(
          "Problem/Dimension",
          fmt::format("it is {}, but the cells of {} are {}D. Remove this line to take the file's "
                      "dimension{}.",
                      dimension, file.string(), domain->dim(),
                      dimension == 3
                          ? "; if the file holds only boundary elements, add a Physical Volume"
                          : ""));
  }

  if (n_cells() > limits::unknowns / 8)
    throw BadParameter(
        refinements > 0 ? "Mesh/Refinements" : "Mesh/Cells",
        fmt::format(
            "{:.3g} cells exceed the limit of {:.0f} that 32-bit numbering sets. Use fewer.",
            n_cells(), std::floor(limits::unknowns / 8)));
  parse_expression("Mesh/Refine where", refine_where, dimension);
  if (local_refinements > 0 && domain->shape().simplex)
    throw Meaningless("Mesh/Local refinements",
                      "only quadrilaterals and hexahedra are refined locally. Choose those, or "
                      "grade the mesh in Gmsh.");
  if (refinements + local_refinements > CellTags::max_level)
    throw BadParameter(
        "Mesh/Local refinements",
        fmt::format("with Refinements, these exceed the limit of {} levels. Use fewer.",
                    CellTags::max_level));
}

Index3 MeshParameters::refined_counts() const {
  Index3 counts = domain->lattice()->counts;
  for (int a = 0; a < dimension; ++a)
    counts[a] <<= refinements;
  return counts;
}

CellList MeshParameters::make_cells(const Communicator &comm) const {
  return local_refinements > 0 ? make_forest(comm)->cells()
                               : uniform_cells(comm, *domain, refinements);
}

std::unique_ptr<Forest> MeshParameters::make_forest(const Communicator &comm) const {
  auto forest = std::make_unique<Forest>(comm, *domain, refinements);
  const Expression selected = parse_expression("Mesh/Refine where", refine_where, dimension);
  for (int round = 0; round < local_refinements; ++round) {
    const CellList leaves = forest->cells();
    std::vector<bool> marked(leaves.size());
    for (int c = 0; c < leaves.size(); ++c) {
      const Corners corners = leaves.corners(c);
      marked[c] = selected(leaves.map(c).centre()) > 0 ||
                  std::any_of(corners.begin(), corners.begin() + leaves.shape().n_vertices,
                              [&](const Point &corner) { return selected(corner) > 0; });
    }
    const double n_marked =
        comm.sum(static_cast<double>(std::count(marked.begin(), marked.end(), true)));
    if (n_marked * leaves.shape().n_children() * bytes_per_cell > job_memory_bytes())
      throw BadParameter("Mesh/Local refinements",
                         fmt::format("round {} would refine {:.0f} cells, more than the memory "
                                     "holds. Use fewer rounds, or select fewer cells.",
                                     round + 1, n_marked));
    forest->refine(marked);
  }
  return forest;
}

} // namespace tessera
