/// @file
/// The unrefined mesh, with the names of its boundaries and materials.
#pragma once

#include <tessera/mesh/lattice.h>

#include <optional>
#include <string>

namespace tessera {

/// The names of boundaries, or of materials. A face or cell may lie in several groups, so it
/// carries a label that stands for a set of them.
struct Labels {
  struct Group {
    int number;
    std::string name; ///< may be empty
    std::string title() const { return name.empty() ? std::to_string(number) : name; }
  };
  std::vector<Group> groups;
  std::vector<std::vector<int>> groups_of; ///< per label, indices into `groups`

  int size() const { return length(groups_of); }
  /// The labels in the group with this name, in any letter case, or number; none if unknown.
  std::vector<int> find(const std::string &name) const;
  /// The groups for a message, such as "inlet (1), wall (2)".
  std::string list() const;
};

/// The unrefined mesh. A generated one holds no cells; one from a file is whole on every rank.
class Domain {
public:
  explicit Domain(const Lattice &lattice);
  /// @param piece_of per cell, a number that the cells of one connected piece share
  Domain(CellList cells, Labels boundaries, Labels materials, std::vector<int> piece_of);

  const Shape &shape() const { return cells_.shape(); }
  int dim() const { return shape().dim; }
  const Box &bounds() const { return bounds_; }
  const Labels &boundaries() const { return boundaries_; }
  const Labels &materials() const { return materials_; }
  /// Per piece that shares no face with another, the boundary labels on it.
  const std::vector<std::vector<int>> &pieces() const { return pieces_; }
  int piece_of(int root) const { return lattice_ ? 0 : piece_of_[root]; }
  /// Empty for a mesh from a file.
  const std::optional<Lattice> &lattice() const { return lattice_; }

  double n_cells() const { return lattice_ ? lattice_->n_cells() : cells_.size(); }
  Cell cell(int root) const { return lattice_ ? lattice_->cell(root) : cells_[root]; }
  /// Visits cells first to last - 1 along a space-filling curve.
  void visit(GlobalIndex first, GlobalIndex last,
             const std::function<void(const Cell &)> &use) const;

private:
  std::optional<Lattice> lattice_;
  CellList cells_;
  Labels boundaries_;
  Labels materials_;
  std::vector<std::vector<int>> pieces_;
  std::vector<int> piece_of_;
  Box bounds_;
};

/// This rank's share of the domain's cells after uniform refinement. No rank makes any other.
CellList uniform_cells(const Communicator &comm, const Domain &domain, int refinements);

} // namespace tessera
