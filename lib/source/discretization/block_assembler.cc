#include <tessera/discretization/block_assembler.h>

namespace tessera {
namespace {

int end_of_run(const std::vector<int> &cells) {
  int count = 0;
  while (count < length(cells) && cells[count] == cells[0] + count)
    ++count;
  return cells.empty() ? 0 : cells[0] + count;
}

std::vector<std::array<int, 2>> positions_from(const std::vector<int> &cells, int start) {
  std::vector<std::array<int, 2>> positions;
  for (int i = start; i < length(cells); ++i)
    positions.push_back({cells[i], i});
  std::sort(positions.begin(), positions.end());
  return positions;
}

} // namespace

BlockAssembler::BlockAssembler(const DGForm &form, int reach)
    : form_(form), cells_(index_range(0, form.mesh().n_owned())), cut_(Cut::coupled), first_(0),
      last_(form.mesh().cells().size()), matrix_(form.element().size(), make_pattern(reach)) {}

BlockAssembler::BlockAssembler(const DGForm &form, int reach, std::vector<int> cells, Cut cut)
    : form_(form), cells_(std::move(cells)), cut_(cut), first_(cells_.empty() ? 0 : cells_[0]),
      last_(end_of_run(cells_)), others_(positions_from(cells_, last_ - first_)),
      matrix_(form.element().size(), make_pattern(reach)) {}

int BlockAssembler::position(int cell) const {
  if (cell >= first_ && cell < last_)
    return cell - first_;
  const auto entry = std::lower_bound(others_.begin(), others_.end(), std::array{cell, 0});
  return entry != others_.end() && (*entry)[0] == cell ? (*entry)[1] : -1;
}

Graph BlockAssembler::make_pattern(int reach) const {
  const Mesh &mesh = form_.mesh();
  Graph pattern;
  pattern.entries.reserve(cells_.size() * (mesh.shape().n_faces + 1));
  std::vector<int> near;
  for (const int cell : cells_) {
    near.assign(1, cell);
    for (int step = 0; step < reach; ++step)
      for (int i = length(near) - 1; i >= 0; --i)
        for (const int f : mesh.faces_of(near[i]))
          if (const int other = mesh.faces()[f].other(near[i]); other >= 0)
            near.push_back(other);
    for (int &entry : near)
      entry = position(entry);
    sort_unique(near);
    pattern.entries.insert(pattern.entries.end(), near.begin() + (near[0] < 0 ? 1 : 0), near.end());
    pattern.end_row();
  }
  return pattern;
}

std::vector<int> BlockAssembler::cells_and_neighbours() const {
  std::vector<int> result = cells_;
  if (cut_ == Cut::coupled)
    for (const int cell : cells_)
      for (const int f : form_.mesh().faces_of(cell))
        if (const int other = form_.mesh().faces()[f].other(cell); other >= 0 && !has_row(other))
          result.push_back(other);
  sort_unique(result);
  return result;
}

int BlockAssembler::n_sides(const Face &face) const {
  if (cut_ == Cut::coupled || face.cells[1] < 0 ||
      (has_row(face.cells[0]) && has_row(face.cells[1])))
    return form_.n_sides(face);
  return cut_ == Cut::dirichlet ? 1 : 0;
}

void BlockAssembler::add(std::span<const int> cells, const ConstMatrixView &local) {
  const Eigen::Index n = matrix_.n;
  for (int i = 0; i < length(cells); ++i) {
    const int row = position(cells[i]);
    for (int j = 0; row >= 0 && row < length(cells_) && j < length(cells); ++j)
      if (const int column = position(cells[j]); column >= 0) {
        double *target = matrix_.block(row, column).data();
        for (Eigen::Index l = 0; l < n; ++l, target += n) {
          const double *source = local.data() + i * n + (j * n + l) * local.outerStride();
          for (Eigen::Index k = 0; k < n; ++k)
            target[k] += source[k];
        }
      }
  }
}

} // namespace tessera
