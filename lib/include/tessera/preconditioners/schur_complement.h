/// @file
/// The composite problem on the interface, with each part's interior eliminated.
#pragma once

#include <tessera/algebra/local_solvers.h>
#include <tessera/discretization/composite_method.h>

namespace tessera {

/// S = sum_i R_i^T S_i R_i, applied through local factorisations and never assembled.
///
/// There are two kinds of vector. An interface vector holds each interface unknown once, at its
/// part's owner. A torn vector holds, part after part, the part's own interface nodes and then its
/// copies of its neighbours'.
class SchurComplement : public Operator {
public:
  struct Part {
    std::vector<int> interior;  ///< local numbers
    std::vector<int> interface; ///< local numbers, ascending
    int n_own;                  ///< of these, the part's own nodes
    int own_start;              ///< of those in an interface vector
    int torn_start;
    SparseMatrix to_interface; ///< A_(Gamma I)
    SparseMatrix on_interface; ///< A_(Gamma Gamma)

    int size() const { return length(interface); }
  };

  /// The method must outlive this. Collective.
  /// @param with_outer_boundary whether the nodes on the outer boundary count as interface
  SchurComplement(const CompositeMethod &method, bool with_outer_boundary);

  const CompositeMethod &method() const { return method_; }
  const CompositeSpace &space() const { return method_.space(); }
  const std::vector<Part> &parts() const { return parts_; }
  /// Of interface vectors.
  const Layout &layout() const { return layout_; }
  /// R: from an interface vector to a torn one.
  const Restriction &tearing() const { return *tearing_; }
  /// Per entry of a torn vector, its global number in an interface vector.
  const std::vector<GlobalIndex> &numbers() const { return numbers_; }

  void apply(const ConstVectorView &x, VectorView y) const override;
  /// diag(S_i) on torn vectors. Does not communicate.
  void apply_torn(const ConstVectorView &x, VectorView y) const;
  /// S_i as a dense matrix.
  Matrix dense(int part) const;

  /// The condensed load as a torn vector.
  Vector torn_load() const;
  /// The solution everywhere from that on the interface. Collective.
  Vector recover(const Vector &on_interface) const;

private:
  /// interior_ = A_II^-1 (f_I - A_(I Gamma) x), with or without f.
  void solve_interiors(const ConstVectorView &x, bool with_load) const;

  const CompositeMethod &method_;
  std::vector<Part> parts_;
  LocalSolvers interior_solvers_;
  Layout layout_;
  std::vector<GlobalIndex> numbers_;
  std::optional<Restriction> tearing_;
  mutable Vector interior_;
  mutable std::array<Vector, 2> torn_;
};

} // namespace tessera
