/// @file
/// Cells that carry all that defines them, so that any rank can refine or assemble one.
#pragma once

#include <tessera/base/communicator.h>
#include <tessera/base/keys.h>
#include <tessera/mesh/shape.h>

#include <functional>
#include <limits>
#include <memory>
#include <vector>

namespace tessera {

/// All of a cell but its vertices.
struct CellTags {
  /// Per face, its boundary label; -1 inside the domain.
  std::array<int, 6> boundaries{-1, -1, -1, -1, -1, -1};
  int material = 0; ///< a material label
  int subdomain = 0;
  int root = 0;           ///< the unrefined cell that this one lies in
  int level = 0;          ///< refinements since the root
  std::uint64_t path = 0; ///< three bits per level, from the top: which child was taken

  static constexpr int max_level = 18;
  /// The child that was taken to reach `level`, from 1 on.
  int child_at(int depth) const { return static_cast<int>(path >> (63 - 3 * depth) & 7U); }
  /// An order of cells that does not depend on the ranks.
  bool precedes(const CellTags &other) const {
    return root != other.root ? root < other.root : path < other.path;
  }
};

/// A cell on its own, as it travels between ranks.
struct Cell {
  CellTags tags;
  Corners corners;
  std::array<Key, 8> keys;
};

/// One child of the regular refinement. Tetrahedra follow the rule of Bey (1995), under which
/// all descendants fall into three classes of shape.
Cell child(const Shape &shape, const Cell &parent, int index);

/// The cell at `level` on the way from a root to its descendant.
Cell descend(const Shape &shape, Cell root, const CellTags &descendant, int level);

/// A key that names a face by its vertices, in any order.
Key face_key(const Shape &shape, const std::array<Key, 8> &vertex_keys, int face);

/// Cells with their shared vertices stored once.
class CellList {
public:
  explicit CellList(const Shape &shape);
  CellList(CellList &&) noexcept;
  CellList &operator=(CellList &&) noexcept;
  ~CellList();

  void append(const Cell &cell);
  /// Appends the cells that uniform refinements make of one: all, or numbers first to last - 1.
  void append_descendants(const Cell &cell, int refinements, long first = 0,
                          long last = std::numeric_limits<long>::max());
  /// Frees what only append() needs.
  void shrink();

  const Shape &shape() const { return *shape_; }
  int size() const { return length(tags_); }
  const CellTags &tags(int cell) const { return tags_[cell]; }
  CellTags &tags(int cell) { return tags_[cell]; }
  Cell operator[](int cell) const { return {tags_[cell], corners(cell), keys(cell)}; }
  Corners corners(int cell) const;
  std::array<Key, 8> keys(int cell) const;
  CellMap map(int cell) const { return {*shape_, corners(cell)}; }

  int n_vertices() const { return length(keys_); }
  /// A cell's vertices, as indices below n_vertices().
  std::span<const int> vertices(int cell) const {
    return std::span(vertices_).subspan(std::size_t{1} * cell * shape_->n_vertices,
                                        shape_->n_vertices);
  }
  Key key(int vertex) const { return keys_[vertex]; }
  /// The index of the vertex with a key, or -1. Not after shrink().
  int find_vertex(Key key) const;

private:
  struct VertexIndex;
  const Shape *shape_;
  std::vector<CellTags> tags_;
  std::vector<int> vertices_;
  std::vector<Point> points_;
  std::vector<Key> keys_;
  std::unique_ptr<VertexIndex> index_;
};

} // namespace tessera
