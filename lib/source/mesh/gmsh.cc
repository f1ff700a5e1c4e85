#include <tessera/base/errors.h>
#include <tessera/base/graph.h>
#include <tessera/base/text.h>
#include <tessera/input/limits.h>
#include <tessera/input/text_file.h>
#include <tessera/mesh/facet.h>
#include <tessera/mesh/gmsh.h>

#include <Eigen/LU>
#include <fmt/core.h>
#include <tsl/robin_map.h>

#include <set>

namespace tessera {
namespace {

/// The one kind of cell among the elements of highest dimension.
const Shape &cell_shape(const MshFile &file, const std::string &name) {
  int dim = 0;
  for (const MshFile::Element &element : file.elements)
    dim = std::max(dim, element.kind->dim);
  if (dim < 2)
    throw InputError(name + ": the mesh has no cells, only boundary elements or none at all. Add a "
                            "Physical Surface or Volume, and mesh with 'gmsh -2' or 'gmsh -3'.");
  std::map<const MshFile::Kind *, int> counts;
  for (const MshFile::Element &element : file.elements)
    if (element.kind->dim == dim)
      ++counts[element.kind];
  const int n_corners = counts.begin()->first->n_corners;
  if (counts.size() > 1 || n_corners == 5 || n_corners == 6) {
    std::vector<std::string> parts;
    parts.reserve(counts.size());
    for (const auto &[kind, count] : counts)
      parts.push_back(fmt::format("{} {}", count, kind->plural));
    throw InputError(fmt::format(
        "{}: the mesh has {}, but all cells must be {}. Mesh without Recombine, or set "
        "Mesh.SubdivisionAlgorithm = {} in Gmsh.",
        name, join(parts, " and "),
        dim == 2 ? "triangles or all quadrilaterals" : "tetrahedra or all hexahedra", dim - 1));
  }
  if (dim == 2)
    return Shape::of(n_corners == 3 ? CellType::triangle : CellType::quadrilateral);
  return Shape::of(n_corners == 4 ? CellType::tetrahedron : CellType::hexahedron);
}

/// The key that face_key() gives a face with an element's corners.
Key element_key(const MshFile::Element &element) {
  Key key = 0;
  for (int v = 0; v < element.kind->n_corners; ++v)
    key += scramble(vertex_key(element.corners[v]));
  return key;
}

/// Turns sets of physical numbers into labels.
class LabelMaker {
public:
  LabelMaker(const MshFile &file, int dim) : file_(file), dim_(dim) {
    // Format 2.2 repeats an element for each group that it is in.
    for (const MshFile::Element &element : file.elements)
      if (element.kind->dim == dim) {
        const std::vector<int> &more = file.group_sets[element.groups];
        std::vector<int> &numbers = numbers_[element_key(element)];
        numbers.insert(numbers.end(), more.begin(), more.end());
        sort_unique(numbers);
      }
  }

  int label(Key element) {
    const std::vector<int> &numbers = numbers_[element];
    return labels_.try_emplace(numbers, length(labels_)).first->second;
  }

  Labels labels() const {
    std::vector<int> used;
    for (const auto &[numbers, label] : labels_)
      used.insert(used.end(), numbers.begin(), numbers.end());
    sort_unique(used);
    Labels result;
    for (const int number : used) {
      const auto name = file_.names.find({dim_, number});
      result.groups.push_back({number, name == file_.names.end() ? "" : name->second});
    }
    result.groups_of.resize(labels_.size());
    for (const auto &[numbers, label] : labels_)
      for (const int number : numbers)
        result.groups_of[label].push_back(position_in(used, number));
    return result;
  }

private:
  const MshFile &file_;
  int dim_;
  tsl::robin_map<Key, std::vector<int>> numbers_;
  std::map<std::vector<int>, int> labels_;
};

void swap_vertices(Cell &cell, int v, int w) {
  std::swap(cell.corners[v], cell.corners[w]);
  std::swap(cell.keys[v], cell.keys[w]);
}

/// Refinement cuts a tetrahedron from the middle of edge 02 to that of edge 13: make that the
/// shortest of the three such lines.
void choose_diagonal(Cell &cell) {
  const auto diagonal = [&](int a, int b, int c, int d) {
    return (cell.corners[a] + cell.corners[b] - cell.corners[c] - cell.corners[d]).norm();
  };
  if (diagonal(0, 1, 2, 3) < diagonal(0, 2, 1, 3))
    swap_vertices(cell, 1, 2);
  if (diagonal(0, 3, 1, 2) < diagonal(0, 2, 1, 3))
    swap_vertices(cell, 2, 3);
}

Cell oriented_cell(const MshFile &file, const MshFile::Element &element, const Shape &shape,
                   const std::string &name) {
  Cell cell{};
  cell.corners.fill(Point::Zero());
  for (int v = 0; v < shape.n_vertices; ++v) {
    // Gmsh goes round a quadrilateral.
    const int node = element.corners[shape.simplex || v % 4 < 2 ? v : v ^ 1];
    cell.corners[v].head(shape.dim) = file.nodes[node].head(shape.dim);
    cell.keys[v] = vertex_key(node);
  }
  if (shape.type == CellType::tetrahedron)
    choose_diagonal(cell);

  const CellMap map(shape, cell.corners);
  std::set<int> signs;
  for (int v = 0; v <= shape.n_vertices; ++v) {
    const Eigen::Matrix3d jacobian = map.jacobian(v == 0 ? shape.centre : shape.vertices[v - 1]);
    const double sine = jacobian.determinant() / jacobian.colwise().norm().prod();
    signs.insert(sine > 1e-11 ? 1 : sine < -1e-11 ? -1 : 0);
  }
  if (signs.size() > 1 || signs.contains(0))
    throw InputError(fmt::format(
        "{}: element {}, near {}, {}. Mesh the geometry again, or move its nodes.", name,
        element.number, describe(map.centre(), shape.dim),
        signs.contains(1) && signs.contains(-1) ? "is self-crossing or not convex"
                                                : "is degenerate: it is flat at a corner"));
  if (signs.contains(-1) && !shape.simplex)
    for (int v = 0; v < shape.n_vertices; v += 2)
      swap_vertices(cell, v, v + 1);
  return cell;
}

/// The distinct cells along a Morton curve.
std::vector<const MshFile::Element *> ordered_cells(const MshFile &file, int dim,
                                                    const std::string &name) {
  Box bounds;
  for (const MshFile::Element &element : file.elements)
    for (int v = 0; element.kind->dim == dim && v < element.kind->n_corners; ++v)
      bounds.extend(file.nodes[element.corners[v]]);
  const double width = std::max(bounds.size().maxCoeff(), std::numeric_limits<double>::min());
  if (dim == 2 && bounds.size()[2] > 1e-9 * width)
    throw InputError(
        fmt::format("{}: the mesh has only 2D elements, but they leave the x-y plane: z runs from "
                    "{:g} to {:g}. Draw a 2D domain in that plane. If these are the boundary "
                    "elements of a solid, add a Physical Volume and mesh with 'gmsh -3'.",
                    name, bounds.lower[2], bounds.upper[2]));

  std::vector<std::pair<std::uint64_t, const MshFile::Element *>> order;
  tsl::robin_map<Key, bool> seen;
  for (const MshFile::Element &element : file.elements) {
    if (element.kind->dim != dim || !seen.try_emplace(element_key(element)).second)
      continue;
    Box box;
    for (int v = 0; v < element.kind->n_corners; ++v)
      box.extend(file.nodes[element.corners[v]]);
    const Point position = ((box.lower + box.upper) / 2 - bounds.lower) / width * 0x1p20;
    std::uint64_t code = 0;
    for (int bit = 20; bit >= 0; --bit)
      for (int a = dim - 1; a >= 0; --a)
        code = code << 1U | (static_cast<std::uint64_t>(position[a]) >> bit & 1U);
    order.emplace_back(code, &element);
  }
  std::sort(order.begin(), order.end());
  std::vector<const MshFile::Element *> cells;
  cells.reserve(order.size());
  for (const auto &entry : order)
    cells.push_back(entry.second);
  return cells;
}

/// Points out where the domain may not be the one that the user drew.
void warn_of_losses(const MshFile &file, const Domain &domain, const std::string &name) {
  if (file.high_order)
    warn(name + ": the elements are of second or higher order. Only their corners are used, so "
                "curved boundaries become polygons.");
  if (const std::set<int> &partitions = file.partitions[domain.dim()]; partitions.size() == 1)
    warn(fmt::format(
        "{}: all cells lie in partition {}, so this may be a part of a mesh, whose cuts count as "
        "boundaries. Save the whole mesh in one file, without -part_split.",
        name, *partitions.begin()));
  const auto is_empty = [](const std::vector<int> &groups) { return groups.empty(); };
  if (!file.names.empty() && std::all_of(file.group_sets.begin(), file.group_sets.end(), is_empty))
    warn(name + ": the file names physical groups, but no element is in one. Format 2.2 drops them "
                "when all elements are saved. Save in format 4.1, or without -save_all.");
}

} // namespace

Domain make_domain(const MshFile &file, const std::string &name) {
  const Shape &shape = cell_shape(file, name);
  const std::vector<const MshFile::Element *> elements = ordered_cells(file, shape.dim, name);
  LabelMaker materials(file, shape.dim);
  CellList cells(shape);
  for (const MshFile::Element *element : elements) {
    Cell cell = oriented_cell(file, *element, shape, name);
    cell.tags.material = materials.label(element_key(*element));
    cell.tags.root = cells.size();
    cells.append(cell);
  }

  struct Sides {
    int cell;
    int face;
    bool paired;
  };
  tsl::robin_map<Key, Sides> faces;
  Components components(cells.size());
  for (int c = 0; c < cells.size(); ++c)
    for (int f = 0; f < shape.n_faces; ++f) {
      const auto [entry, is_new] =
          faces.try_emplace(face_key(shape, cells.keys(c), f), Sides{c, f, false});
      if (is_new)
        continue;
      Sides &first = entry.value();
      const auto normal = [&](int cell, int face) {
        return Facet(shape, cells.corners(cell), face).normal;
      };
      if (first.paired || normal(c, f).dot(normal(first.cell, first.face)) > 0)
        throw InputError(fmt::format("{}: element {} overlaps a neighbour at its face with element "
                                     "{}, near {}: the mesh is folded. Mesh the geometry again.",
                                     name, elements[c]->number, elements[first.cell]->number,
                                     describe(cells.map(c).centre(), shape.dim)));
      first.paired = true;
      components.join(c, first.cell);
    }

  LabelMaker boundaries(file, shape.dim - 1);
  std::vector<int> piece_of(cells.size());
  for (int c = 0; c < cells.size(); ++c) {
    piece_of[c] = components.find(c);
    for (int f = 0; f < shape.n_faces; ++f)
      if (const Key key = face_key(shape, cells.keys(c), f); !faces.at(key).paired)
        cells.tags(c).boundaries[f] = boundaries.label(key);
  }
  return {std::move(cells), boundaries.labels(), materials.labels(), std::move(piece_of)};
}

std::shared_ptr<const Domain> read_gmsh(const std::filesystem::path &path) {
  struct Known {
    std::filesystem::file_time_type written;
    std::shared_ptr<const Domain> domain;
  };
  static std::map<std::filesystem::path, Known> known;
  std::error_code ignored;
  const auto written = std::filesystem::last_write_time(path, ignored);
  Known &entry = known[path];
  if (entry.domain == nullptr || entry.written != written) {
    const std::string name = to_utf8(path.string());
    const MshFile file = parse_msh(read_bytes(path, limits::mesh_file_bytes), name);
    entry = {written, std::make_shared<const Domain>(make_domain(file, name))};
    warn_of_losses(file, *entry.domain, name);
  }
  return entry.domain;
}

} // namespace tessera
