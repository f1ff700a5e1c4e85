/// @file
/// Lists of lists, and connected components.
#pragma once

#include <tessera/base/types.h>

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace tessera {

/// Sorts the values and removes repetitions.
template <typename T>
void sort_unique(std::vector<T> &values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// The position of a value in a sorted list that holds it.
template <typename T>
int position_in(const std::vector<T> &sorted, const T &value) {
  return static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), value) - sorted.begin());
}

/// The numbers first, first + 1, ..., up to but not including last.
inline std::vector<int> index_range(int first, int last) {
  std::vector<int> indices(last - first);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

/// One list of indices per row, stored in one piece.
struct Graph {
  std::vector<int> starts{0};
  std::vector<int> entries;

  int n_rows() const { return length(starts) - 1; }
  std::span<const int> operator[](int row) const {
    return {entries.data() + starts[row], entries.data() + starts[row + 1]};
  }
  /// Closes the row whose entries were just appended.
  void end_row() { starts.push_back(length(entries)); }

  /// Builds a graph from `visit(link)`, which calls link(row, entry) for every entry. It is
  /// called twice: to count and to fill.
  template <typename Visit>
  static Graph from_links(int n_rows, const Visit &visit) {
    Graph graph;
    graph.starts.assign(n_rows + 2, 0);
    visit([&](int row, int) { ++graph.starts[row + 2]; });
    std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
    graph.entries.resize(graph.starts.back());
    visit([&](int row, int entry) { graph.entries[graph.starts[row + 1]++] = entry; });
    graph.starts.pop_back();
    return graph;
  }
};

/// Connected components, by union and find. A component goes by its least member.
class Components {
public:
  explicit Components(int size) : parent_(index_range(0, size)) {}
  int find(int i) {
    while (parent_[i] != i)
      i = parent_[i] = parent_[parent_[i]];
    return i;
  }
  void join(int i, int j) {
    i = find(i);
    j = find(j);
    parent_[std::max(i, j)] = std::min(i, j);
  }
  int count() const {
    int roots = 0;
    for (int i = 0; i < length(parent_); ++i)
      roots += parent_[i] == i ? 1 : 0;
    return roots;
  }

private:
  std::vector<int> parent_;
};

} // namespace tessera
