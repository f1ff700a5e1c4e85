#include <tessera/base/errors.h>
#include <tessera/mesh/decomposition.h>
#include <tessera/mesh/metis.h>

#include <fmt/core.h>

namespace tessera {
namespace {

constexpr const char *subdomains_parameter = "Decomposition/Subdomains";

Index3 choose_boxes(const DecompositionParameters &prm, const MeshParameters &mesh) {
  const int dim = mesh.dimension;
  const bool generated = mesh.domain->lattice().has_value();
  Point extent = mesh.domain->bounds().size();
  if (generated) {
    const Index3 counts = mesh.refined_counts();
    extent = Point(counts[0], counts[1], counts[2]);
  }
  std::optional<Index3> boxes;
  if (prm.subdomains.size() > 1) {
    boxes = per_axis(prm.subdomains, dim, subdomains_parameter);
    for (int a = 0; boxes && a < dim; ++a)
      if (generated && (*boxes)[a] > extent[a])
        boxes.reset();
  } else {
    // The L-shape holds three of every four boxes.
    const int total = prm.subdomains[0];
    const bool notched = generated && mesh.l_shape && total % 3 == 0;
    boxes = factor_into_boxes(notched ? total / 3 * 4 : total, dim, extent, generated);
  }
  if (!boxes)
    throw Meaningless(
        subdomains_parameter,
        fmt::format(
            "{:.0f} boxes do not fit a mesh of {} cells. Ask for fewer, or set Partition = METIS.",
            prm.total(), describe(mesh.refined_counts(), dim)));
  return *boxes;
}

/// The box of each cell. The triangles or tetrahedra of one lattice box stay together.
std::vector<int> assign_boxes(const CellList &cells, const MeshParameters &mesh,
                              const Index3 &boxes) {
  const std::optional<Lattice> &lattice = mesh.domain->lattice();
  std::vector<int> parts(cells.size(), 0);
  for (int c = 0; c < cells.size(); ++c) {
    Point unit = mesh.domain->bounds().to_unit(cells.map(c).centre());
    if (lattice) {
      const Lattice fine = lattice->with_counts(mesh.refined_counts());
      const Index3 box = fine.box_of(lattice->undistorted_centre(cells, c));
      for (int a = 0; a < 3; ++a)
        unit[a] = (box[a] + 0.5) / fine.counts[a];
    }
    for (int a = 2; a >= 0; --a)
      parts[c] = parts[c] * boxes[a] + std::min(static_cast<int>(unit[a] * boxes[a]), boxes[a] - 1);
  }
  return parts;
}

std::vector<int> assign_parts(const Communicator &comm, const CellList &cells,
                              const MeshParameters &mesh, const DecompositionParameters &prm) {
  if (prm.method == Partition::boxes)
    return assign_boxes(cells, mesh, prm.boxes);
  if (prm.method == Partition::materials) {
    std::vector<int> parts(cells.size());
    for (int c = 0; c < cells.size(); ++c)
      parts[c] = cells.tags(c).material;
    return parts;
  }
  CellList copy(cells.shape());
  for (int c = 0; c < cells.size(); ++c)
    copy.append(cells[c]);
  return partition_cells(Mesh(comm, mesh.domain, std::move(copy), 1),
                         static_cast<int>(prm.total()));
}

CellList cells_by_subdomain(const Communicator &comm, const MeshParameters &mesh,
                            const DecompositionParameters &prm) {
  CellList cells = mesh.make_cells(comm);
  const std::vector<int> parts = assign_parts(comm, cells, mesh, prm);

  // A part without cells gets no number.
  std::vector<int> used = parts;
  sort_unique(used);
  used = comm.all_gather(used);
  sort_unique(used);
  const Layout owners = Layout::even(comm, length(used));

  std::vector<int> order;
  std::vector<std::vector<Cell>> outgoing(comm.size());
  for (int c = 0; c < cells.size(); ++c) {
    const int subdomain = cells.tags(c).subdomain = position_in(used, parts[c]);
    if (owners.owns(subdomain))
      order.push_back(c);
    else
      outgoing[owners.owner(subdomain)].push_back(cells[c]);
  }
  for (const Cell &cell : comm.deliver(std::move(outgoing))) {
    order.push_back(cells.size());
    cells.append(cell);
  }
  std::sort(order.begin(), order.end(), [&](int i, int j) {
    const CellTags &a = cells.tags(i);
    const CellTags &b = cells.tags(j);
    return a.subdomain != b.subdomain ? a.subdomain < b.subdomain : a.precedes(b);
  });
  CellList sorted(cells.shape());
  for (const int c : order)
    sorted.append(cells[c]);
  return sorted;
}

std::vector<Subdomain> find_subdomains(const Mesh &mesh) {
  std::vector<Subdomain> subdomains;
  for (int c = 0; c < mesh.n_owned(); ++c) {
    const int number = mesh.cells().tags(c).subdomain;
    if (subdomains.empty() || subdomains.back().number != number)
      subdomains.push_back({number, c, c});
    ++subdomains.back().last;
  }
  return subdomains;
}

} // namespace

std::optional<Index3> factor_into_boxes(int total, int dim, const Point &extent, bool bounded) {
  std::vector<int> divisors;
  for (int d = 1; d <= total / d; ++d)
    if (total % d == 0)
      divisors.insert(divisors.end(), {d, total / d});
  sort_unique(divisors);

  std::optional<Index3> best;
  double least = std::numeric_limits<double>::infinity();
  for (const int nz : dim == 3 ? divisors : std::vector{1})
    for (const int ny : divisors) {
      const Index3 boxes{total / nz / ny, ny, nz};
      double interface = total / nz % ny == 0 ? 0 : least;
      for (int a = 0; a < dim; ++a)
        interface += bounded && boxes[a] > extent[a] ? least : boxes[a] / extent[a];
      if (interface < least * (1 - 1e-12)) {
        least = interface;
        best = boxes;
      }
    }
  return best;
}

void DecompositionParameters::declare(Parameters &prm, const std::string &automatic) {
  prm.add_choice("Decomposition/Partition", partition,
                 {{"auto", Partition::automatic},
                  {"boxes", Partition::boxes},
                  {"METIS", Partition::metis},
                  {"materials", Partition::materials}},
                 "How the cells are divided into subdomains. auto: " + automatic + ".");
  prm.add(subdomains_parameter, subdomains, {1},
          "The total, which does not depend on the ranks, or one count per axis. A partition by "
          "materials does not use it.");
}

void DecompositionParameters::declare_overlap(Parameters &prm) {
  prm.add("Decomposition/Overlap", overlap, {0, 10000},
          "Layers of cells around each subdomain, each layer being every cell that touches a "
          "vertex of the last.");
}

double DecompositionParameters::total() const {
  return std::accumulate(subdomains.begin(), subdomains.end(), 1.0, std::multiplies<>());
}

void DecompositionParameters::resolve(const MeshParameters &mesh) {
  method = partition;
  if (partition == Partition::automatic)
    method = mesh.domain->lattice() && !mesh.l_shape ? Partition::boxes : Partition::metis;
  if (method == Partition::materials)
    return;
  if (subdomains.size() > 1)
    per_axis(subdomains, mesh.dimension, subdomains_parameter);
  const double boxes_per_cell = method == Partition::boxes && mesh.l_shape ? 4.0 / 3 : 1;
  if (total() > mesh.n_cells() * boxes_per_cell)
    throw Meaningless(subdomains_parameter,
                      fmt::format("there are more subdomains ({:.0f}) than cells ({:.0f}). Ask for "
                                  "fewer, or refine the mesh.",
                                  total(), mesh.n_cells()));
  if (method == Partition::boxes)
    boxes = choose_boxes(*this, mesh);
}

Decomposition::Decomposition(const Communicator &comm, const MeshParameters &mesh,
                             const DecompositionParameters &prm, int ghost_layers)
    : Decomposition(comm, mesh.domain, cells_by_subdomain(comm, mesh, prm), ghost_layers) {}

Decomposition::Decomposition(const Communicator &comm, std::shared_ptr<const Domain> domain,
                             CellList cells, int ghost_layers)
    : mesh_(comm, std::move(domain), std::move(cells), ghost_layers),
      subdomains_(find_subdomains(mesh_)), layout_(comm, length(subdomains_)) {}

} // namespace tessera
