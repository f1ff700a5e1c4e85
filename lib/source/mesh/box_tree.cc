#include <tessera/mesh/box_tree.h>

#include <deal.II/numerics/rtree.h>

#include <boost/iterator/function_output_iterator.hpp>

namespace tessera {
namespace {

using Leaf = std::pair<dealii::BoundingBox<3>, int>;

dealii::Point<3> to_dealii(const Point &point) {
  return {point[0], point[1], point[2]};
}

dealii::BoundingBox<3> to_dealii(const Box &box, double margin) {
  const Point extra = Point::Constant(margin);
  return {std::pair(to_dealii(box.lower - extra), to_dealii(box.upper + extra))};
}

} // namespace

struct BoxTree::Tree {
  dealii::RTree<Leaf> leaves;
};

BoxTree::BoxTree(const std::vector<Box> &boxes) {
  std::vector<Leaf> leaves;
  leaves.reserve(boxes.size());
  for (const Box &box : boxes)
    leaves.emplace_back(to_dealii(box, 0), length(leaves));
  tree_ = std::make_unique<Tree>(Tree{dealii::pack_rtree(leaves)});
}

BoxTree::~BoxTree() = default;

std::vector<int> BoxTree::near(const Box &box, double margin) const {
  std::vector<int> found;
  tree_->leaves.query(boost::geometry::index::intersects(to_dealii(box, margin)),
                      boost::make_function_output_iterator(
                          [&](const Leaf &leaf) { found.push_back(leaf.second); }));
  std::sort(found.begin(), found.end());
  return found;
}

int BoxTree::nearest(const Point &point) const {
  Leaf leaf;
  tree_->leaves.query(boost::geometry::index::nearest(to_dealii(point), 1), &leaf);
  return leaf.second;
}

} // namespace tessera
