/// @file
/// Local refinement of quadrilaterals and hexahedra, on p4est.
#pragma once

#include <tessera/mesh/domain.h>

namespace tessera {

/// A distributed forest with one tree per cell of the domain. Cells that touch, even at a
/// vertex, differ by one level at most.
class Forest {
public:
  /// The domain must outlive the forest. Collective.
  Forest(const Communicator &comm, const Domain &domain, int uniform_refinements);
  Forest(const Forest &) = delete;
  Forest &operator=(const Forest &) = delete;
  ~Forest();

  /// This rank's leaves.
  CellList cells() const;

  /// Refines the marked leaves, in the order of cells(), restores the balance and shares the
  /// leaves out evenly again. Leaves at CellTags::max_level stay as they are. Collective.
  void refine(const std::vector<bool> &marked);

private:
  class Trees;
  template <typename Api>
  class TreesOf;
  std::unique_ptr<Trees> trees_;
};

} // namespace tessera
