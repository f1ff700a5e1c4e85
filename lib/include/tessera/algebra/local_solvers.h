/// @file
/// Many independent sparse systems on one rank, with one factorisation for all that are alike.
#pragma once

#include <tessera/algebra/factorization.h>

#include <map>

namespace tessera {

/// The inverse of a block diagonal matrix. Blocks that are multiples of each other, up to
/// rounding, share a factorisation and are solved together as a block of right-hand sides.
class LocalSolvers {
public:
  explicit LocalSolvers(bool symmetric) : symmetric_(symmetric) {}

  /// Appends a block, and factorises it unless an earlier one serves.
  /// @throws NotDefinite, RunError
  void add(SparseMatrix matrix);
  /// Frees the matrices that add() compares with.
  void finish();

  int n_factorizations() const { return length(groups_); }
  /// The total size.
  int size() const { return starts_.back(); }
  /// Where a block starts in the vector of all.
  int start(int block) const { return starts_[block]; }

  /// Solves all blocks in place.
  void solve(VectorView x, bool transposed = false) const;
  /// A_block^-1 B.
  Matrix solve_columns(int block, Matrix b) const;

private:
  struct Group {
    std::unique_ptr<Factorization> factors;
    SparseMatrix matrix;
    std::vector<int> blocks;
  };

  bool symmetric_;
  std::vector<Group> groups_;
  std::multimap<double, int> groups_by_fingerprint_;
  std::vector<int> starts_{0};
  std::vector<int> group_of_;
  std::vector<double> scales_; ///< of a block over its group's matrix
  mutable std::vector<double *> sides_;
};

} // namespace tessera
