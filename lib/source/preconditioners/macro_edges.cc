#include <tessera/preconditioners/macro_edges.h>

#include <set>

namespace tessera {
namespace {

struct Segment {
  std::vector<int> nodes;
  std::set<int> beyond; ///< the neighbouring parts, and -1 - label for the outer boundary
  bool walked = false;

  int other_end(int node) const { return nodes.front() == node ? nodes.back() : nodes.front(); }
};

void measure_edge(const std::vector<Point> &points, MacroEdge &edge) {
  edge.positions.assign(1, 0);
  for (int k = 1; k < length(edge.nodes); ++k)
    edge.positions.push_back(edge.positions.back() +
                             (points[edge.nodes[k]] - points[edge.nodes[k - 1]]).norm());
  edge.length = edge.positions.back();
  for (double &position : edge.positions)
    position /= edge.length;
}

} // namespace

std::vector<MacroEdge> macro_edges(const CompositeSpace &space, const CompositeSpace::Part &part) {
  const Skeleton &skeleton = space.skeleton();
  std::vector<Segment> segments;
  std::map<int, std::vector<int>> segments_at;
  for (int f = part.first_face; f < part.last_face; ++f) {
    Segment segment{space.nodes_on(part, f), {}};
    for (const Mortar &mortar : skeleton.mortars[f])
      segment.beyond.insert(skeleton.faces[mortar.other].cell.tags.subdomain);
    if (skeleton.outer_labels[f] >= 0)
      segment.beyond.insert(-1 - skeleton.outer_labels[f]);
    // On a face that meets two neighbours, every node is a vertex.
    const int step = segment.beyond.size() > 1 ? 1 : length(segment.nodes) - 1;
    for (auto first = segment.nodes.begin(); first + 1 != segment.nodes.end(); first += step) {
      segments_at[*first].push_back(length(segments));
      segments_at[*(first + step)].push_back(length(segments));
      segments.push_back({{first, first + step + 1}, segment.beyond});
    }
  }

  const auto is_vertex = [&](int node) {
    const std::vector<int> &at = segments_at[node];
    if (at.size() != 2 || segments[at[0]].beyond != segments[at[1]].beyond ||
        segments[at[0]].beyond.size() > 1)
      return true;
    const auto direction = [&](int s) {
      return (part.points[segments[s].other_end(node)] - part.points[node]).normalized();
    };
    return direction(at[0]).dot(direction(at[1])) > -std::sqrt(0.75);
  };
  std::vector<MacroEdge> edges;
  const auto walk = [&](int start, int s) {
    MacroEdge edge{{start}, {}, 0, std::max(-1, *segments[s].beyond.begin())};
    while (!std::exchange(segments[s].walked, true)) {
      std::vector<int> &nodes = segments[s].nodes;
      if (nodes.front() != edge.nodes.back())
        std::reverse(nodes.begin(), nodes.end());
      edge.nodes.insert(edge.nodes.end(), nodes.begin() + 1, nodes.end());
      if (const std::vector<int> &next = segments_at[nodes.back()]; !is_vertex(nodes.back()))
        s = next[0] == s ? next[1] : next[0];
    }
    if (edge.nodes.size() > 1)
      measure_edge(part.points, edges.emplace_back(std::move(edge)));
  };
  for (const bool closed_curves : {false, true})
    for (const auto &[node, at] : segments_at)
      if (closed_curves || is_vertex(node))
        for (const int s : at)
          walk(node, s);
  return edges;
}

} // namespace tessera
