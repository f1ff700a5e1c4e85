#include <tessera/discretization/continuous_space.h>

#include <tsl/robin_map.h>

namespace tessera {
namespace {

using Masters = std::vector<std::pair<Key, double>>;

/// Each node on the fine side of a hanging face, as a combination of the coarse side's nodes.
tsl::robin_map<Key, Masters> find_hanging_nodes(const Mesh &mesh, const Element &element) {
  const Shape &shape = mesh.shape();
  tsl::robin_map<Key, Masters> hanging;
  std::map<std::array<int, 2>, Matrix> weights_of;
  std::array<std::vector<Key>, 2> keys;
  for (const Face &face : mesh.faces()) {
    if (!mesh.is_hanging(face))
      continue;
    const int number = mesh.placement(face, 0).number;
    const std::vector<int> &fine_nodes = element.face_nodes(number);
    Matrix &weights = weights_of[face.placements];
    if (weights.size() == 0) {
      std::vector<Point> points;
      for (const int node : fine_nodes) {
        Point st = Point::Zero();
        for (int a = 0, k = 0; a < shape.dim; ++a)
          if (a != number / 2)
            st[k++] = element.nodes()[node][a];
        points.push_back(face_point(shape, mesh.placement(face, 1).corners, st));
      }
      weights = element.tabulate(points).values;
    }
    for (int s = 0; s < 2; ++s)
      element.node_keys(mesh.cells().keys(face.cells[s]), keys[s]);
    for (int k = 0; k < length(fine_nodes); ++k) {
      Masters masters;
      for (int i = 0; i < element.size(); ++i)
        if (weights(i, k) != 0)
          masters.emplace_back(keys[1][i], weights(i, k));
      if (const Key key = keys[0][fine_nodes[k]]; masters[0].first != key)
        hanging.try_emplace(key, std::move(masters));
    }
  }
  return hanging;
}

/// The distinct nodes that this rank meets.
struct NodeList {
  int add(Key key, KeyUse use) {
    keys.push_back(key);
    uses.push_back(use);
    return length(keys) - 1;
  }
  int find_or_add(Key key, KeyUse use) {
    const auto [entry, is_new] = index.try_emplace(key, length(keys));
    return is_new ? add(key, use) : entry->second;
  }
  void mark(Key key, KeyUse use) {
    if (const auto entry = index.find(key); entry != index.end() && entry->second >= 0)
      uses[entry->second] = std::max(uses[entry->second], use);
  }

  tsl::robin_map<Key, int> index; ///< of the nodes on faces; negative for hanging ones
  std::vector<Key> keys;
  std::vector<KeyUse> uses;
};

} // namespace

ContinuousSpace::ContinuousSpace(const Mesh &mesh, const Problem &problem, Element element)
    : mesh_(mesh), problem_(problem), element_(std::move(element)), layout_(mesh.layout()) {
  const int n = element_.size();
  const auto hanging = find_hanging_nodes(mesh, element_);
  NodeList list;
  for (const auto &[key, masters] : hanging)
    list.index.emplace(key, first_hanging - length(list.index));

  std::vector<Key> keys;
  nodes_.reserve(std::size_t{1} * n * mesh.n_owned());
  for (int cell = 0; cell < mesh.n_owned(); ++cell) {
    element_.node_keys(mesh.cells().keys(cell), keys);
    for (int i = 0; i < n; ++i)
      nodes_.push_back(element_.is_interior(i) ? list.add(keys[i], KeyUse::local)
                                               : list.find_or_add(keys[i], KeyUse::local));
  }
  std::vector<bool> needed(hanging.size(), false);
  for (const int node : hanging.empty() ? std::span<const int>() : nodes_)
    if (node <= first_hanging)
      needed[first_hanging - node] = true;
  for (const auto &[key, masters] : hanging) {
    for (const auto &[master, weight] : needed[constraints_.n_rows()] ? masters : Masters())
      constraints_.push(list.find_or_add(master, KeyUse::borrowed), weight);
    constraints_.end_row();
  }

  // Another rank can only have a node that lies on a ghost, or that a ghost's node hangs on.
  for (int cell = mesh.n_owned(); cell < mesh.cells().size(); ++cell) {
    element_.node_keys(mesh.cells().keys(cell), keys);
    for (const Key key : keys) {
      list.mark(key, KeyUse::shared);
      if (const auto entry = hanging.find(key); entry != hanging.end())
        for (const auto &master : entry->second)
          list.mark(master.first, KeyUse::shared);
    }
  }
  for (const Face &face : mesh.faces())
    if (face.boundary >= 0 && problem.is_dirichlet(face.boundary)) {
      element_.node_keys(mesh.cells().keys(face.cells[0]), keys);
      for (const int i : element_.face_nodes(mesh.placement(face, 0).number))
        list.mark(keys[i], KeyUse::excluded);
    }

  list.index = {};
  const Numbering numbering = number_keys(mesh.comm(), list.keys, list.uses);
  layout_ = numbering.layout;
  for (int &node : nodes_)
    if (node >= 0)
      node = numbering.numbers[node];
  SparseMatrix free_masters(layout_.total());
  for (int row = 0; row < constraints_.n_rows(); ++row) {
    constraints_.for_row(row, [&](int master, double weight) {
      if (numbering.numbers[master] >= 0)
        free_masters.push(numbering.numbers[master], weight);
    });
    free_masters.end_row();
  }
  constraints_ = std::move(free_masters);
}

void ContinuousSpace::append_row(int cell, const double *weights, double factor,
                                 SparseMatrix &matrix) const {
  const int start = length(matrix.values);
  const auto add = [&](int column, double value) {
    // Only hanging nodes can repeat a column.
    for (int k = start; !constraints_.values.empty() && k < length(matrix.values); ++k)
      if (matrix.pattern.entries[k] == column) {
        matrix.values[k] += value;
        return;
      }
    matrix.push(column, value);
  };
  const GlobalIndex *nodes = &nodes_[std::size_t{1} * cell * element_.size()];
  for (int i = 0; i < element_.size(); ++i) {
    if (weights[i] == 0 || nodes[i] == on_dirichlet)
      continue;
    const double weight = factor * weights[i];
    if (nodes[i] >= 0)
      add(nodes[i], weight);
    else
      constraints_.for_row(first_hanging - nodes[i],
                           [&](int master, double share) { add(master, weight * share); });
  }
  matrix.end_row();
}

DistributedMatrix ContinuousSpace::embedding(const Element &target, const Vector &scaling) const {
  const Layout rows(mesh_.comm(), mesh_.n_owned() * target.size());
  SparseMatrix matrix(layout_.total());
  matrix.reserve(rows.n_owned(), rows.n_owned());
  const bool same_nodes = target.nodes() == element_.nodes();
  const Matrix weights = element_.tabulate(target.nodes()).values;
  for (int cell = 0, row = 0; cell < mesh_.n_owned(); ++cell)
    for (int i = 0; i < target.size(); ++i, ++row) {
      const double factor = scaling.size() > 0 ? scaling[row] : 1;
      if (same_nodes && nodes_[row] >= 0) {
        matrix.push(nodes_[row], factor);
        matrix.end_row();
      } else
        append_row(cell, &weights(0, i), factor, matrix);
    }
  return {rows, layout_, std::move(matrix), false};
}

DistributedMatrix ContinuousSpace::interpolation_from(const ContinuousSpace &coarse) const {
  const Matrix weights = coarse.element_.tabulate(element_.nodes()).values;
  SparseMatrix matrix(coarse.layout_.total());
  matrix.reserve(layout_.n_owned(), std::size_t{4} * layout_.n_owned());
  // The own nodes are numbered in the order in which the cells first meet them.
  GlobalIndex next = layout_.begin();
  auto node = nodes_.begin();
  for (int cell = 0; cell < mesh_.n_owned(); ++cell)
    for (int i = 0; i < element_.size(); ++i)
      if (*node++ == next && next < layout_.end()) {
        coarse.append_row(cell, &weights(0, i), 1, matrix);
        ++next;
      }
  return {layout_, coarse.layout_, std::move(matrix), false};
}

DistributedMatrix ContinuousSpace::stiffness(int n_points) const {
  const int n = element_.size();
  const DistributedMatrix to_cells = embedding(element_);
  SparseMatrix blocks(to_cells.rows().total());
  blocks.reserve(nodes_.size(), nodes_.size() * n);
  CellValues values(element_, cell_rule(mesh_.shape(), n_points));
  mesh_.comm().together([&] {
    for (int cell = 0; cell < mesh_.n_owned(); ++cell) {
      values.reinit(mesh_.cells(), cell);
      const Matrix &stiffness = values.stiffness(values.coefficient(problem_));
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j)
          blocks.push(to_cells.rows().begin() + cell * n + j, stiffness(j, i));
        blocks.end_row();
      }
    }
  });
  return galerkin_product({to_cells.rows(), to_cells.rows(), std::move(blocks), true}, to_cells);
}

} // namespace tessera
