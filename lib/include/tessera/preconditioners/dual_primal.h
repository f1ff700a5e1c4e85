/// @file
/// What FETI-DP and BDDC share: the problem that is continuous in its primal unknowns alone, and
/// the averaging across the interface.
#pragma once

#include <tessera/preconditioners/interface_scaling.h>

namespace tessera {

struct DualPrimalParameters {
  Primal primal = Primal::corners;
  Scaling scaling = Scaling::coefficient;
  double gamma = 1;

  void declare(Parameters &prm);
};

class DualPrimal {
public:
  /// The Schur complement must outlive this. Collective.
  DualPrimal(const SchurComplement &schur, const DualPrimalParameters &prm);

  const SchurComplement &schur() const { return schur_; }
  const InterfaceClasses &classes() const { return classes_; }

  /// w = S~^-1 f on torn vectors: local solves that keep the primal unknowns at zero, and one
  /// coarse solve for those (Dohrmann 2003). Collective.
  void solve(const ConstVectorView &f, VectorView w) const;

  /// u = E_D w = R^T D w, from a torn vector to an interface vector. Collective.
  void average(const ConstVectorView &w, VectorView u) const;
  /// f = E_D^T r. Collective.
  void distribute(const ConstVectorView &r, VectorView f) const;

private:
  struct Part {
    std::vector<int> remaining; ///< per interface node: its position without the corners, or -1
    SparseMatrix averages;      ///< C: one row per average, on the interface
    Matrix coarse_functions;    ///< on the interface: those of the averages, then of the corners
    int primal_start;
  };
  Part set_up_part(int p, std::vector<GlobalIndex> &primal, std::vector<Triplet> &coarse);

  const SchurComplement &schur_;
  InterfaceClasses classes_;
  SparseMatrix weights_;
  LocalSolvers solvers_;
  std::vector<Part> parts_;
  std::optional<Restriction> to_parts_;
  std::unique_ptr<Operator> coarse_solver_;
  mutable Vector remaining_;
  mutable Vector torn_;
  mutable Vector local_primal_;
  mutable std::array<Vector, 2> coarse_;
};

/// BDDC: the preconditioner E_D S~^-1 E_D^T for the Schur complement.
class Bddc : public Operator {
public:
  explicit Bddc(const DualPrimal &core) : core_(core) {
    torn_.fill(Vector(core.schur().tearing().size()));
  }

  void apply(const ConstVectorView &r, VectorView z) const override {
    core_.distribute(r, torn_[0]);
    core_.solve(torn_[0], torn_[1]);
    core_.average(torn_[1], z);
  }

private:
  const DualPrimal &core_;
  mutable std::array<Vector, 2> torn_;
};

} // namespace tessera
