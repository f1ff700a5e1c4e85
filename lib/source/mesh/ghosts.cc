#include <tessera/mesh/ghosts.h>

#include <tsl/robin_set.h>

namespace tessera {
namespace {

/// A vertex, and a rank that has it or asks for it.
struct VertexAt {
  Key key;
  int rank;
  bool operator<(const VertexAt &other) const { return key < other.key; }
};

struct Ghost {
  GlobalIndex number;
  Cell cell;
};

/// Sends each key to the rank that keeps its entry in the directory.
std::vector<VertexAt> send_to_directory(const Communicator &comm, const std::vector<Key> &keys) {
  std::vector<std::vector<VertexAt>> outgoing(comm.size());
  for (const Key key : keys)
    outgoing[scramble(key) % comm.size()].push_back({key, comm.rank()});
  std::vector<VertexAt> entries = comm.deliver(std::move(outgoing));
  std::sort(entries.begin(), entries.end());
  return entries;
}

} // namespace

Graph cells_at_vertices(const CellList &cells) {
  return Graph::from_links(cells.n_vertices(), [&](const auto &link) {
    for (int c = 0; c < cells.size(); ++c)
      for (const int vertex : cells.vertices(c))
        link(vertex, c);
  });
}

std::vector<GlobalIndex> append_ghosts(const Layout &layout, CellList &cells, int layers) {
  const Communicator &comm = layout.comm();
  if (comm.size() == 1 || layers == 0)
    return {};
  std::vector<Key> frontier(cells.n_vertices());
  for (int v = 0; v < cells.n_vertices(); ++v)
    frontier[v] = cells.key(v);
  const std::vector<VertexAt> directory = send_to_directory(comm, frontier);
  const Graph cells_at = cells_at_vertices(cells);

  std::vector<Ghost> ghosts;
  std::vector<tsl::robin_set<int>> sent(comm.size());
  tsl::robin_set<Key> asked;
  for (int layer = 0; layer < layers && comm.any(!frontier.empty()); ++layer) {
    // The directory passes each question on to the ranks that have the vertex.
    std::vector<std::vector<VertexAt>> passed_on(comm.size());
    auto entry = directory.begin();
    for (const VertexAt &question : layer == 0 ? directory : send_to_directory(comm, frontier)) {
      while (entry->key < question.key)
        ++entry;
      for (auto holder = entry; holder != directory.end() && holder->key == question.key; ++holder)
        if (holder->rank != question.rank)
          passed_on[holder->rank].push_back(question);
    }

    std::vector<std::vector<Ghost>> answers(comm.size());
    for (const VertexAt &question : comm.deliver(std::move(passed_on)))
      for (const int c : cells_at[cells.find_vertex(question.key)])
        if (sent[question.rank].insert(c).second)
          answers[question.rank].push_back({layout.begin() + c, cells[c]});

    frontier.clear();
    for (const Ghost &ghost : comm.deliver(std::move(answers))) {
      ghosts.push_back(ghost);
      for (const Key key : std::span(ghost.cell.keys).first(cells.shape().n_vertices))
        if (cells.find_vertex(key) < 0 && asked.insert(scramble(key)).second)
          frontier.push_back(key);
    }
  }

  std::sort(ghosts.begin(), ghosts.end(),
            [](const Ghost &a, const Ghost &b) { return a.number < b.number; });
  std::vector<GlobalIndex> numbers;
  for (const Ghost &ghost : ghosts) {
    cells.append(ghost.cell);
    numbers.push_back(ghost.number);
  }
  return numbers;
}

} // namespace tessera
