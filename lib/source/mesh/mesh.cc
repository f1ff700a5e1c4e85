#include <tessera/mesh/ghosts.h>
#include <tessera/mesh/mesh.h>

#include <tsl/robin_map.h>

namespace tessera {
namespace {

/// Pairs the faces of a list of cells by their vertices' keys.
class FaceMatcher {
public:
  FaceMatcher(const CellList &cells, std::vector<Face> &faces, std::vector<Placement> &placements)
      : cells_(cells), shape_(cells.shape()), faces_(faces), placements_(placements) {
    const std::array<Key, 8> distinct{0, 1, 2, 3, 4, 5, 6, 7};
    for (int f = 0; f < shape_.n_faces; ++f)
      place(distinct, f, distinct, f, -1);
  }

  void match_whole_faces() {
    faces_.reserve(std::size_t{11} * cells_.size() * shape_.n_faces / 20);
    for (int c = 0; c < cells_.size(); ++c) {
      const std::array<Key, 8> keys = cells_.keys(c);
      for (int f = 0; f < shape_.n_faces; ++f) {
        const int boundary = cells_.tags(c).boundaries[f];
        if (boundary >= 0 || !close(c, keys, f, -1)) {
          if (boundary < 0)
            open_[face_key(shape_, keys, f)] = length(faces_);
          faces_.push_back({{c, -1}, {f, -1}, boundary});
        }
      }
    }
  }

  /// An open face whose children's faces are open too is the coarse side of hanging faces.
  void match_hanging_faces() {
    std::vector<bool> replaced(faces_.size(), false);
    for (int i = 0; i < length(faces_); ++i) {
      const Face face = faces_[i];
      if (face.cells[1] >= 0 || face.boundary >= 0)
        continue;
      const int f = face.placements[0];
      for (int k = 0; k < shape_.n_face_vertices; ++k) {
        const int index = shape_.face_vertices[f][k];
        if (close(face.cells[0], child(shape_, cells_[face.cells[0]], index).keys, f, index))
          replaced[i] = true;
      }
    }
    std::erase_if(faces_, [&](const Face &face) { return replaced[&face - faces_.data()]; });
  }

private:
  /// Makes the cell the second side of the open face with the same vertices, if there is one.
  /// `keys` are those of the cell, or of its child if that is not -1.
  bool close(int cell, const std::array<Key, 8> &keys, int f, int child_index) {
    const auto entry = open_.find(face_key(shape_, keys, f));
    if (entry == open_.end())
      return false;
    Face &face = faces_[entry->second];
    face.cells[1] = cell;
    face.placements[1] =
        place(cells_.keys(face.cells[0]), face.placements[0], keys, f, child_index);
    open_.erase(entry);
    return true;
  }

  /// The placement, on the second cell, of the first cell's face.
  int place(const std::array<Key, 8> &first_keys, int first_face, const std::array<Key, 8> &keys,
            int f, int child_index) {
    std::array<int, 4> vertices{};
    int code = f * 9 + child_index + 1;
    for (int k = 0; k < shape_.n_face_vertices; ++k) {
      const Key key = first_keys[shape_.face_vertices[first_face][k]];
      vertices[k] = static_cast<int>(std::find(keys.begin(), keys.end() - 1, key) - keys.begin());
      code = code * 8 + vertices[k];
    }
    const auto [entry, is_new] = placement_index_.try_emplace(scramble(code), length(placements_));
    if (is_new) {
      Placement &placement = placements_.emplace_back(Placement{f, {}, child_index >= 0});
      for (int k = 0; k < 4; ++k) {
        const Point &corner = shape_.vertices[vertices[k]];
        placement.corners[k] =
            child_index < 0 ? corner : Point((corner + shape_.vertices[child_index]) / 2);
      }
    }
    return entry->second;
  }

  const CellList &cells_;
  const Shape &shape_;
  std::vector<Face> &faces_;
  std::vector<Placement> &placements_;
  tsl::robin_map<Key, int> open_;
  tsl::robin_map<Key, int> placement_index_;
};

} // namespace

Mesh::Mesh(const Communicator &comm, std::shared_ptr<const Domain> domain, CellList own_cells,
           int ghost_layers)
    : domain_(std::move(domain)), layout_(comm, own_cells.size()), cells_(std::move(own_cells)),
      ghosts_(append_ghosts(layout_, cells_, ghost_layers)) {
  cells_.shrink();
  FaceMatcher matcher(cells_, faces_, placements_);
  matcher.match_whole_faces();
  if (!shape().simplex)
    matcher.match_hanging_faces();
  faces_of_ = Graph::from_links(cells_.size(), [&](const auto &link) {
    for (int f = 0; f < length(faces_); ++f)
      for (const int cell : faces_[f].cells)
        if (cell >= 0)
          link(cell, f);
  });
}

} // namespace tessera
