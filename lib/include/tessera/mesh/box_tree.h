/// @file
/// A search tree over boxes, on deal.II's R-tree.
#pragma once

#include <tessera/mesh/shape.h>

#include <memory>
#include <vector>

namespace tessera {

class BoxTree {
public:
  explicit BoxTree(const std::vector<Box> &boxes);
  BoxTree(const BoxTree &) = delete;
  BoxTree &operator=(const BoxTree &) = delete;
  ~BoxTree();

  /// The indices, ascending, of the boxes that come within `margin` of a box along every axis.
  std::vector<int> near(const Box &box, double margin) const;
  /// The index of the box nearest to a point. The tree must not be empty.
  int nearest(const Point &point) const;

private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

} // namespace tessera
