#include <tessera/mesh/forest.h>

#include <p4est_bits.h>
#include <p4est_extended.h>
#include <p8est_bits.h>
#include <p8est_extended.h>

namespace tessera {
namespace {

struct QuadtreeApi {
  using Connectivity = p4est_connectivity_t;
  using Forest = p4est_t;
  using Tree = p4est_tree_t;
  using Leaf = p4est_quadrant_t;
  static Connectivity *connectivity(int vertices, int trees) {
    return p4est_connectivity_new(vertices, trees, 0, 0);
  }
  static constexpr auto complete = p4est_connectivity_complete;
  static constexpr auto disconnect = p4est_connectivity_destroy;
  static constexpr auto create = p4est_new_ext;
  static constexpr auto destroy = p4est_destroy;
  static constexpr auto refine = p4est_refine;
  static constexpr auto balance = p4est_balance;
  static constexpr auto partition = p4est_partition;
  static constexpr auto child_at = p4est_quadrant_ancestor_id;
  static constexpr auto all_neighbours = P4EST_CONNECT_FULL;
};

struct OctreeApi {
  using Connectivity = p8est_connectivity_t;
  using Forest = p8est_t;
  using Tree = p8est_tree_t;
  using Leaf = p8est_quadrant_t;
  static Connectivity *connectivity(int vertices, int trees) {
    return p8est_connectivity_new(vertices, trees, 0, 0, 0, 0);
  }
  static constexpr auto complete = p8est_connectivity_complete;
  static constexpr auto disconnect = p8est_connectivity_destroy;
  static constexpr auto create = p8est_new_ext;
  static constexpr auto destroy = p8est_destroy;
  static constexpr auto refine = p8est_refine;
  static constexpr auto balance = p8est_balance;
  static constexpr auto partition = p8est_partition;
  static constexpr auto child_at = p8est_quadrant_ancestor_id;
  static constexpr auto all_neighbours = P8EST_CONNECT_FULL;
};

} // namespace

class Forest::Trees {
public:
  virtual ~Trees() = default;
  virtual CellList cells() const = 0;
  virtual void refine(const std::vector<bool> &marked) = 0;
};

template <typename Api>
class Forest::TreesOf : public Forest::Trees {
public:
  TreesOf(const Communicator &comm, const Domain &domain, int level) : roots_(domain.shape()) {
    domain.visit(0, static_cast<int>(domain.n_cells()),
                 [&](const Cell &cell) { roots_.append(cell); });
    const Shape &shape = roots_.shape();
    connectivity_.reset(Api::connectivity(roots_.n_vertices(), roots_.size()));
    std::fill_n(connectivity_->vertices, 3 * roots_.n_vertices(), 0.0); // only the topology matters
    for (int t = 0; t < roots_.size(); ++t) {
      std::copy_n(roots_.vertices(t).begin(), shape.n_vertices,
                  connectivity_->tree_to_vertex + t * shape.n_vertices);
      for (int f = 0; f < shape.n_faces; ++f) {
        connectivity_->tree_to_tree[t * shape.n_faces + f] = t;
        connectivity_->tree_to_face[t * shape.n_faces + f] = static_cast<std::int8_t>(f);
      }
    }
    Api::complete(connectivity_.get());
    forest_.reset(Api::create(comm.get(), connectivity_.get(), 0, level, 1, 0, nullptr, nullptr));
  }

  CellList cells() const override {
    CellList result(roots_.shape());
    for_each_leaf([&](int tree, const Leaf &leaf) {
      Cell cell = roots_[tree];
      for (int level = 1; level <= leaf.level; ++level)
        cell = child(roots_.shape(), cell, Api::child_at(&leaf, level));
      result.append(cell);
    });
    return result;
  }

  void refine(const std::vector<bool> &marked) override {
    std::size_t next = 0;
    for_each_leaf([&](int, Leaf &leaf) {
      leaf.p.user_int = marked[next++] && leaf.level < CellTags::max_level ? 1 : 0;
    });
    Api::refine(
        forest_.get(), 0,
        [](typename Api::Forest *, p4est_topidx_t, Leaf *leaf) { return leaf->p.user_int; },
        nullptr);
    Api::balance(forest_.get(), Api::all_neighbours, nullptr);
    Api::partition(forest_.get(), 0, nullptr);
  }

private:
  using Leaf = typename Api::Leaf;

  template <typename Use>
  void for_each_leaf(const Use &use) const {
    for (int t = forest_->first_local_tree; t <= forest_->last_local_tree; ++t) {
      auto *tree = static_cast<typename Api::Tree *>(sc_array_index_int(forest_->trees, t));
      for (std::size_t i = 0; i < tree->quadrants.elem_count; ++i)
        use(t, *static_cast<Leaf *>(sc_array_index(&tree->quadrants, i)));
    }
  }

  CellList roots_;
  template <typename T>
  using Owner = std::unique_ptr<T, void (*)(T *)>;
  Owner<typename Api::Connectivity> connectivity_{nullptr, Api::disconnect};
  Owner<typename Api::Forest> forest_{nullptr, Api::destroy};
};

Forest::Forest(const Communicator &comm, const Domain &domain, int uniform_refinements) {
  if (domain.dim() == 2)
    trees_ = std::make_unique<TreesOf<QuadtreeApi>>(comm, domain, uniform_refinements);
  else
    trees_ = std::make_unique<TreesOf<OctreeApi>>(comm, domain, uniform_refinements);
}

Forest::~Forest() = default;

CellList Forest::cells() const {
  return trees_->cells();
}

void Forest::refine(const std::vector<bool> &marked) {
  trees_->refine(marked);
}

} // namespace tessera
