#include <tessera/algebra/halo.h>
#include <tessera/preconditioners/multilevel/lines.h>

#include <Eigen/LU>

#include <map>

namespace tessera::multilevel {
namespace {

/// Per cell, the one with the least scrambled number among those of its piece on all ranks.
Vector name_pieces(const Mesh &mesh, Components &pieces) {
  const Halo halo(mesh.layout(), mesh.ghosts());
  const int n_owned = mesh.n_owned();
  const auto precedence = [](double name) { return scramble(static_cast<Key>(name)); };
  Vector names(mesh.cells().size());
  for (int cell = 0; cell < names.size(); ++cell)
    names[cell] = mesh.global_number(cell);
  // Each round carries a name across one more rank.
  for (bool changed = true; mesh.comm().any(changed);) {
    const Vector before = names.head(n_owned);
    for (int cell = 0; cell < names.size(); ++cell)
      if (double &name = names[pieces.find(cell)]; precedence(names[cell]) < precedence(name))
        name = names[cell];
    for (int cell = 0; cell < n_owned; ++cell)
      names[cell] = names[pieces.find(cell)];
    halo.update(names.data(), names.data() + n_owned);
    changed = names.head(n_owned) != before;
  }
  return names;
}

} // namespace

Stretch::Stretch(const CellMap &map) {
  const Shape &shape = map.shape();
  const Eigen::Matrix3d inverse = map.jacobian(shape.centre).inverse();
  Eigen::Array<double, Eigen::Dynamic, 1, 0, 6, 1> heights(shape.n_faces);
  for (int f = 0; f < shape.n_faces; ++f)
    heights[f] = 1 / (inverse.transpose() * shape.normals[f]).norm();
  aspect = map.diameter() / heights.minCoeff();
  for (int f = 0; f < shape.n_faces; ++f)
    wide[f] = 3 * heights[f] < heights.maxCoeff();
}

std::vector<Line> find_lines(const Mesh &mesh) {
  const int n_cells = mesh.cells().size();
  std::vector<std::bitset<6>> wide(n_cells);
  for (int cell = 0; cell < n_cells; ++cell)
    wide[cell] = Stretch(mesh.cells().map(cell)).wide;
  Components pieces(n_cells);
  std::vector<bool> in_line(n_cells, false);
  for (const Face &face : mesh.faces())
    if (const auto [a, b] = face.cells; b >= 0 && wide[a][mesh.placement(face, 0).number] &&
                                        wide[b][mesh.placement(face, 1).number]) {
      pieces.join(a, b);
      in_line[a] = in_line[b] = true;
    }

  const Vector names = name_pieces(mesh, pieces);
  std::vector<Line> lines;
  std::map<GlobalIndex, int> index_of;
  for (int cell = 0; cell < n_cells; ++cell) {
    const auto name = static_cast<GlobalIndex>(names[cell]);
    if (cell < mesh.n_owned() && in_line[cell] && index_of.try_emplace(name, length(lines)).second)
      lines.push_back({name, {}});
    if (const auto entry = index_of.find(name); entry != index_of.end())
      lines[entry->second].cells.push_back(cell);
  }
  return lines;
}

} // namespace tessera::multilevel
