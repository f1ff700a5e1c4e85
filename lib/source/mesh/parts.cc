#include <tessera/base/errors.h>
#include <tessera/mesh/joining.h>
#include <tessera/mesh/parts.h>

#include <fmt/core.h>

namespace tessera {
namespace {

constexpr const char *per_subdomain_parameter = "Mesh/Cells per subdomain";

bool is_generated_on_boxes(const MeshParameters &mesh, const PartParameters &prm) {
  return mesh.domain->lattice() && prm.decomposition.method == Partition::boxes;
}

/// The lattice whose cells are the subdomains.
Lattice subdomain_lattice(const MeshParameters &mesh, const PartParameters &prm) {
  Lattice lattice = mesh.domain->lattice()->with_counts(prm.decomposition.boxes);
  if (!prm.triangular)
    lattice.shape =
        &Shape::of(mesh.dimension == 2 ? CellType::quadrilateral : CellType::hexahedron);
  return lattice;
}

/// A lattice over the whole domain that is as fine as the subdomains of one colour.
Lattice fine_lattice(const MeshParameters &mesh, const PartParameters &prm, int colour) {
  Lattice lattice = *mesh.domain->lattice();
  for (int a = 0; a < mesh.dimension && !prm.cells_per_subdomain.empty(); ++a)
    lattice.counts[a] = prm.decomposition.boxes[a] *
                        prm.cells_per_subdomain[colour % prm.cells_per_subdomain.size()];
  return lattice;
}

int colour_of(const Index3 &box) {
  return (box[0] + box[1] + box[2]) % 2;
}

/// Gives a cell vertices that no other part has.
void move_to_part(Cell &cell, int part) {
  cell.tags.subdomain = part;
  for (Key &key : cell.keys)
    key = (key + vertex_key(~static_cast<std::uint64_t>(part))) % key_modulus;
}

CellList generate_parts(const Communicator &comm, const MeshParameters &mesh,
                        const PartParameters &prm) {
  const Lattice coarse = subdomain_lattice(mesh, prm);
  const Layout owners = Layout::even(comm, static_cast<int>(coarse.n_cells()));
  std::vector<int> roots;
  coarse.visit(0, owners.total(),
               [&](const Cell &subdomain) { roots.push_back(subdomain.tags.root); });
  std::sort(roots.begin(), roots.end());

  CellList cells(mesh.domain->shape());
  for (int part = owners.begin(); part < owners.end(); ++part) {
    const Index3 box =
        coarse.box_of(CellMap(*coarse.shape, coarse.cell(roots[part]).corners).centre());
    const Lattice fine = fine_lattice(mesh, prm, colour_of(box));
    const Index3 n{fine.counts[0] / coarse.counts[0], fine.counts[1] / coarse.counts[1],
                   fine.counts[2] / coarse.counts[2]};
    for (int i = 0; i < n[0] * n[1] * n[2]; ++i)
      for (int piece = 0; piece < fine.cells_per_box(); ++piece) {
        Cell cell = fine.cell({box[0] * n[0] + i % n[0], box[1] * n[1] + i / n[0] % n[1],
                               box[2] * n[2] + i / n[0] / n[1]},
                              piece);
        if (prm.triangular &&
            coarse.locate(CellMap(*fine.shape, cell.corners).centre()) != roots[part])
          continue;
        move_to_part(cell, part);
        cells.append_descendants(cell, mesh.refinements);
      }
  }
  return cells;
}

/// The connected pieces of the subdomains of one mesh.
CellList split_into_parts(const Communicator &comm, const MeshParameters &mesh_prm,
                          const PartParameters &prm) {
  const Decomposition whole(comm, mesh_prm, prm.decomposition, 0);
  const Mesh &mesh = whole.mesh();
  Components pieces(mesh.n_owned());
  for (const Face &face : mesh.faces())
    if (const auto [a, b] = face.cells;
        b >= 0 && mesh.cells().tags(a).subdomain == mesh.cells().tags(b).subdomain)
      pieces.join(a, b);
  std::vector<int> order = index_range(0, mesh.n_owned());
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return pieces.find(a) < pieces.find(b); });
  CellList cells(mesh.shape());
  int part = Layout(comm, pieces.count()).begin() - 1;
  for (const int c : order) {
    Cell cell = mesh.cells()[c];
    move_to_part(cell, pieces.find(c) == c ? ++part : part);
    cells.append(cell);
  }
  return cells;
}

void check_generated_parts(const MeshParameters &mesh, const PartParameters &prm) {
  const Index3 &boxes = prm.decomposition.boxes;
  if (mesh.l_shape && (boxes[0] % 2 != 0 || boxes[1] % 2 != 0))
    throw Meaningless("Decomposition/Subdomains",
                      "the notch of the L-shape must lie between subdomains. Give even counts per "
                      "axis, or a total of 3, 12, 48, ...");
  if (mesh.distortion > 0 && (prm.triangular || !prm.cells_per_subdomain.empty()))
    throw Meaningless("Mesh/Distortion", "distorted parts would not fit together. Set it to 0.");
  if (prm.n_cells(mesh) > std::numeric_limits<int>::max() / 8.0)
    throw BadParameter(
        per_subdomain_parameter,
        fmt::format("{:.3g} cells exceed the limit that 32-bit numbering sets. Use fewer.",
                    prm.n_cells(mesh)));
  const Index3 fine = fine_lattice(mesh, prm, 0).counts;
  if (fine[0] % boxes[0] != 0 || fine[1] % boxes[1] != 0 || fine[2] % boxes[2] != 0)
    throw Meaningless("Decomposition/Subdomains",
                      fmt::format("{} subdomains do not divide {} cells. Give counts that do, or "
                                  "set Mesh/Cells per subdomain.",
                                  describe(boxes, mesh.dimension), describe(fine, mesh.dimension)));
  if (prm.triangular &&
      (mesh.domain->shape().type != CellType::triangle || mesh.diagonal == Diagonal::alternating ||
       fine[0] / boxes[0] != fine[1] / boxes[1]))
    throw Meaningless("Decomposition/Shape",
                      "triangular subdomains need triangles with a right or left diagonal, and as "
                      "many cells along x as along y. Change those.");
}

} // namespace

void PartParameters::declare(Parameters &prm) {
  prm.add(
      per_subdomain_parameter, cells_per_subdomain, {1, 100000},
      "Empty: matching grids from Cells. Else the cells per side of a subdomain; a pair gives "
      "those of the even and odd subdomains of a checkerboard whose even colour holds the origin.",
      "");
  decomposition.declare(prm,
                        "boxes for a generated mesh; for a file, materials if it has several and "
                        "Subdomains is not set or its parts are meshed separately, else METIS");
  prm.add_choice("Decomposition/Shape", triangular, {{"square", false}, {"triangle", true}},
                 "Of generated subdomains. Triangles halve the boxes along Mesh/Diagonal; a total "
                 "in Subdomains counts the triangles.");
}

double PartParameters::n_cells(const MeshParameters &mesh) const {
  if (cells_per_subdomain.empty())
    return mesh.n_cells();
  const auto per_box = [&](int cells) {
    return std::pow(std::ldexp(cells, mesh.refinements), mesh.dimension);
  };
  return mesh.domain->lattice()->with_counts(decomposition.boxes).n_cells() *
         (per_box(cells_per_subdomain.front()) + per_box(cells_per_subdomain.back())) / 2;
}

void PartParameters::resolve(MeshParameters &mesh, const Parameters &prm) {
  const bool generated = mesh.domain->lattice().has_value();
  DecompositionParameters settled = decomposition;
  if (settled.partition == Partition::automatic) {
    const bool by_material =
        mesh.domain->pieces().size() > 1 ||
        (mesh.domain->materials().size() > 1 && !prm.is_set("Decomposition/Subdomains"));
    settled.partition = generated     ? Partition::boxes
                        : by_material ? Partition::materials
                                      : Partition::metis;
  }
  try {
    mesh.domain = join_pieces(mesh.domain, mesh.file.string());
  } catch (const InputError &error) {
    throw BadParameter("Mesh/File", error.what());
  }
  if (cells_per_subdomain.size() > 2)
    throw BadParameter(per_subdomain_parameter,
                       "a checkerboard has two colours. Give one count or two.");
  if ((triangular || !cells_per_subdomain.empty()) &&
      !(generated && settled.partition == Partition::boxes))
    throw Meaningless(triangular ? "Decomposition/Shape" : per_subdomain_parameter,
                      "this describes the boxes of a generated mesh, not a mesh file or another "
                      "partition. Remove it.");
  if (triangular && settled.subdomains.size() == 1) {
    if (settled.subdomains[0] % 2 != 0)
      throw Meaningless("Decomposition/Subdomains",
                        "triangular subdomains come in pairs. Give an even total.");
    settled.subdomains[0] /= 2;
  }

  // With cells per subdomain, Mesh/Cells does not bound the number of boxes.
  MeshParameters unbounded = mesh;
  if (!cells_per_subdomain.empty()) {
    const int many = 1 << 20;
    unbounded.domain = std::make_shared<const Domain>(
        mesh.domain->lattice()->with_counts({many, many, mesh.dimension == 3 ? many : 1}));
    unbounded.refinements = 0;
  }
  settled.resolve(unbounded);
  decomposition.method = settled.method;
  decomposition.boxes = settled.boxes;
  if (is_generated_on_boxes(mesh, *this))
    check_generated_parts(mesh, *this);
}

Parts::Parts(const Communicator &comm, const MeshParameters &mesh, const PartParameters &prm)
    : decomposition(comm, mesh.domain,
                    is_generated_on_boxes(mesh, prm) ? generate_parts(comm, mesh, prm)
                                                     : split_into_parts(comm, mesh, prm),
                    0) {
  for (const Subdomain &part : decomposition.subdomains()) {
    const Point centre = decomposition.mesh().cells().map((part.first + part.last) / 2).centre();
    colours.push_back(is_generated_on_boxes(mesh, prm)
                          ? colour_of(subdomain_lattice(mesh, prm).box_of(centre))
                          : part.number % 2);
  }
}

} // namespace tessera
