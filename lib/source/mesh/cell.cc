#include <tessera/mesh/cell.h>

#include <tsl/robin_map.h>

namespace tessera {
namespace {

/// Vertex 10 i + j of a child is the midpoint of the parent's vertices i and j.
constexpr std::array<std::array<int, 4>, 4> triangle_children{
    {{0, 1, 2}, {1, 11, 12}, {2, 12, 22}, {1, 2, 12}}};
constexpr std::array<std::array<int, 4>, 8> tetrahedron_children{{{0, 1, 2, 3},
                                                                  {1, 11, 12, 13},
                                                                  {2, 12, 22, 23},
                                                                  {3, 13, 23, 33},
                                                                  {1, 2, 3, 13},
                                                                  {1, 2, 12, 13},
                                                                  {2, 3, 13, 23},
                                                                  {2, 12, 13, 23}}};

void set_midpoint(Cell &cell, int vertex, const Cell &from, int i, int j) {
  cell.corners[vertex] = (from.corners[i] + from.corners[j]) / 2;
  cell.keys[vertex] = midpoint_key(from.keys[i], from.keys[j]);
}

} // namespace

Cell child(const Shape &shape, const Cell &parent, int index) {
  Cell cell = parent;
  ++cell.tags.level;
  cell.tags.path |= static_cast<std::uint64_t>(index) << (63 - 3 * cell.tags.level);
  if (!shape.simplex) {
    for (int a = 0; a < shape.dim; ++a) {
      const int cut_face = 2 * a + 1 - (index >> a & 1);
      cell.tags.boundaries[cut_face] = -1;
      for (int k = 0; k < shape.n_face_vertices; ++k) {
        const int v = shape.face_vertices[cut_face][k];
        set_midpoint(cell, v, cell, v, v ^ 1 << a);
      }
    }
    return cell;
  }

  const auto &rule = shape.dim == 2 ? triangle_children[index] : tetrahedron_children[index];
  for (int v = 0; v < shape.n_vertices; ++v) {
    set_midpoint(cell, v, parent, rule[v] / 10, rule[v] % 10);
    // Face v lies on the parent's face f if none of its vertices involves vertex f.
    unsigned involved = 0;
    for (int w = 0; w < shape.n_vertices; ++w)
      if (w != v)
        involved |= 1U << rule[w] / 10 | 1U << rule[w] % 10;
    cell.tags.boundaries[v] = -1;
    for (int f = 0; f < shape.n_faces; ++f)
      if ((involved >> f & 1U) == 0)
        cell.tags.boundaries[v] = parent.tags.boundaries[f];
  }
  return cell;
}

Cell descend(const Shape &shape, Cell root, const CellTags &descendant, int level) {
  while (root.tags.level < level)
    root = child(shape, root, descendant.child_at(root.tags.level + 1));
  return root;
}

Key face_key(const Shape &shape, const std::array<Key, 8> &vertex_keys, int face) {
  Key key = 0;
  for (int k = 0; k < shape.n_face_vertices; ++k)
    key += scramble(vertex_keys[shape.face_vertices[face][k]]);
  return key;
}

struct CellList::VertexIndex {
  tsl::robin_map<Key, int> of_key;
};

CellList::CellList(const Shape &shape) : shape_(&shape), index_(std::make_unique<VertexIndex>()) {}
CellList::CellList(CellList &&) noexcept = default;
CellList &CellList::operator=(CellList &&) noexcept = default;
CellList::~CellList() = default;

void CellList::append(const Cell &cell) {
  tags_.push_back(cell.tags);
  for (int v = 0; v < shape_->n_vertices; ++v) {
    const auto [entry, is_new] = index_->of_key.try_emplace(scramble(cell.keys[v]), n_vertices());
    if (is_new) {
      points_.push_back(cell.corners[v]);
      keys_.push_back(cell.keys[v]);
    }
    vertices_.push_back(entry->second);
  }
}

void CellList::append_descendants(const Cell &cell, int refinements, long first, long last) {
  if (refinements == 0) {
    append(cell);
    return;
  }
  const long per_child = 1L << (shape_->dim * (refinements - 1));
  for (int c = 0; c < shape_->n_children(); ++c, first -= per_child, last -= per_child)
    if (first < per_child && last > 0)
      append_descendants(child(*shape_, cell, c), refinements - 1, first, last);
}

void CellList::shrink() {
  index_.reset();
}

int CellList::find_vertex(Key key) const {
  const auto entry = index_->of_key.find(scramble(key));
  return entry == index_->of_key.end() ? -1 : entry->second;
}

Corners CellList::corners(int cell) const {
  Corners result;
  result.fill(Point::Zero());
  for (int v = 0; v < shape_->n_vertices; ++v)
    result[v] = points_[vertices(cell)[v]];
  return result;
}

std::array<Key, 8> CellList::keys(int cell) const {
  std::array<Key, 8> result{};
  for (int v = 0; v < shape_->n_vertices; ++v)
    result[v] = keys_[vertices(cell)[v]];
  return result;
}

} // namespace tessera
