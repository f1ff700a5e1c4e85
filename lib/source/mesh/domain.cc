#include <tessera/base/graph.h>
#include <tessera/base/text.h>
#include <tessera/mesh/domain.h>

namespace tessera {
std::vector<int> Labels::find(const std::string &name) const {
  const std::array<std::function<bool(const Group &)>, 3> tests{
      [&](const Group &group) { return group.name == name; },
      [&](const Group &group) { return canonical(group.name) == canonical(name); },
      [&](const Group &group) { return std::to_string(group.number) == name; }};
  std::vector<int> labels;
  for (const auto &matches : tests) {
    for (int label = 0; label < size(); ++label)
      if (std::any_of(groups_of[label].begin(), groups_of[label].end(),
                      [&](int group) { return matches(groups[group]); }))
        labels.push_back(label);
    if (!labels.empty())
      break;
  }
  return labels;
}

std::string Labels::list() const {
  std::vector<std::string> titles;
  titles.reserve(groups.size());
  for (const Group &group : groups)
    titles.push_back(group.title() +
                     (group.name.empty() ? "" : " (" + std::to_string(group.number) + ")"));
  return titles.empty() ? "none" : join(titles, ", ");
}

Domain::Domain(const Lattice &lattice)
    : lattice_(lattice),
      cells_(*lattice.shape), materials_{{{0, ""}}, {{0}}}, bounds_{Point::Zero(), lattice.size} {
  const std::array sides{"left", "right", "bottom", "top", "back", "front"};
  for (int side = 0; side < 2 * dim() + (lattice.l_shape ? 1 : 0); ++side) {
    boundaries_.groups.push_back({side, side < 2 * dim() ? sides[side] : "notch"});
    boundaries_.groups_of.push_back({side});
  }
  pieces_.push_back(index_range(0, boundaries_.size()));
}

Domain::Domain(CellList cells, Labels boundaries, Labels materials, std::vector<int> piece_of)
    : cells_(std::move(cells)), boundaries_(std::move(boundaries)),
      materials_(std::move(materials)), piece_of_(std::move(piece_of)) {
  cells_.shrink();
  std::vector<int> numbers = piece_of_;
  sort_unique(numbers);
  pieces_.resize(numbers.size());
  for (int c = 0; c < cells_.size(); ++c) {
    const Corners corners = cells_.corners(c);
    for (int v = 0; v < shape().n_vertices; ++v)
      bounds_.extend(corners[v]);
    piece_of_[c] = position_in(numbers, piece_of_[c]);
    for (const int label : cells_.tags(c).boundaries)
      if (label >= 0)
        pieces_[piece_of_[c]].push_back(label);
  }
  std::for_each(pieces_.begin(), pieces_.end(), sort_unique<int>);
}

void Domain::visit(GlobalIndex first, GlobalIndex last,
                   const std::function<void(const Cell &)> &use) const {
  if (lattice_)
    lattice_->visit(first, last, use);
  else
    for (int c = first; c < last; ++c)
      use(cells_[c]);
}

CellList uniform_cells(const Communicator &comm, const Domain &domain, int refinements) {
  const long per_root = 1L << (domain.dim() * refinements);
  const Layout share =
      Layout::even(comm, static_cast<GlobalIndex>(static_cast<long>(domain.n_cells()) * per_root));
  CellList cells(domain.shape());
  if (share.n_owned() == 0)
    return cells;
  long root = share.begin() / per_root;
  const long last_root = (share.end() + per_root - 1) / per_root;
  domain.visit(static_cast<int>(root), static_cast<int>(last_root), [&](const Cell &cell) {
    const long start = root++ * per_root;
    cells.append_descendants(cell, refinements, share.begin() - start, share.end() - start);
  });
  return cells;
}

} // namespace tessera
