/// @file
/// Sparse matrices whose rows are spread over the ranks.
#pragma once

#include <tessera/algebra/halo.h>
#include <tessera/algebra/operator.h>
#include <tessera/algebra/sparse_matrix.h>

namespace tessera {

/// Each rank's rows, with columns numbered locally: the own ones, then the ghosts.
class DistributedMatrix : public Operator {
public:
  /// From this rank's rows with global column indices. Collective.
  DistributedMatrix(const Layout &rows, const Layout &columns, SparseMatrix own_rows,
                    bool symmetric);
  /// From global entries on any rank, which add up. Collective.
  static DistributedMatrix from_triplets(const Layout &rows, const Layout &columns,
                                         std::vector<Triplet> triplets, bool symmetric);

  const Layout &rows() const { return rows_; }
  const Layout &columns() const { return columns_; }
  const SparseMatrix &local() const { return local_; }
  const Halo &halo() const { return halo_; }
  const std::vector<GlobalIndex> &ghosts() const { return ghosts_; }
  GlobalIndex global_column(int column) const {
    const int n_owned = columns_.n_owned();
    return column < n_owned ? columns_.begin() + column : ghosts_[column - n_owned];
  }
  /// This rank's entries, with global indices.
  std::vector<Triplet> triplets() const;

  void apply(const ConstVectorView &x, VectorView y) const override;
  void apply_transposed(const ConstVectorView &x, VectorView y) const override;
  bool is_symmetric() const override { return symmetric_; }

  /// See SparseMatrix::pin_first_unknown(). Collective.
  DistributedMatrix pinned() const;
  /// (A + A^T) / 2. Collective.
  DistributedMatrix symmetric_part() const;

private:
  Layout rows_;
  Layout columns_;
  SparseMatrix local_;
  std::vector<GlobalIndex> ghosts_;
  Halo halo_;
  bool symmetric_;
  mutable Vector buffer_;
};

/// The sum of the ranks' square matrices. Each has rows and columns for the own indices, then for
/// its ghosts. Collective.
DistributedMatrix sum_over_ranks(const Layout &layout, SparseMatrix local,
                                 const std::vector<GlobalIndex> &row_ghosts,
                                 const std::vector<GlobalIndex> &column_ghosts, bool symmetric);

/// P^T A P. Collective.
DistributedMatrix galerkin_product(const DistributedMatrix &a, const DistributedMatrix &p);

} // namespace tessera
