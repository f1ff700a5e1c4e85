/// @file
/// The weakly over-penalised symmetric interior penalty method (Brenner, Owens and Sung 2008), and
/// its block preconditioner (Antonietti, Ayuso, Brenner and Sung 2011).
///
///     a(u, v) = (rho grad u, grad v) + sum_e alpha rho_e / h_e^3 |e| [u](m_e) [v](m_e)
///
/// for piecewise linear u and v, with m_e the centre of face e. The power h^-3 keeps the orders in
/// 3D too. As a flux for DGMethod it gives the matrix A, of condition h^-4.
#pragma once

#include <tessera/discretization/discretization.h>

namespace tessera {

std::unique_ptr<Flux> make_wopsip_flux();

/// The flux of the forms S and S*: the penalty alpha rho_e / h_e on the jump, or on its mean.
std::unique_ptr<Flux> make_jump_flux(bool face_means);

/// The system D y = B^(-1/2) f with D = B^(-1/2) A B^(-1/2), of condition h^-2; u = B^(-1/2) y.
///
/// B has one block per face: m I + s [1 -1; -1 1], with the penalty s and m = rho h_e^(d-2) for the
/// arithmetic mean of rho. The large s enters only through s / (m + 2 s), so nothing cancels.
class ScaledWopsip : public Discretization, private Operator {
public:
  /// The mesh and the problem must outlive the method. Collective.
  ScaledWopsip(const Mesh &mesh, const Problem &problem, std::optional<double> alpha);

  using Discretization::is_symmetric;
  const Operator &matrix() const override { return *this; }
  int reach() const override { return 2; }
  Vector unit() const override { return unit_; }
  Vector to_coefficients(Vector unknowns) const override;

private:
  /// B^(-1/2) on a face with unknowns i and j is [own other; other own], and the penalty becomes
  /// jump [1 -1; -1 1]. On a boundary, j = i and `other` is zero.
  struct FaceBlock {
    int i;
    int j;
    double own;
    double other;
    double jump;
  };

  FaceBlock face_block(FaceValues &values, const Face &face, int cell, int n_sides) const;
  void apply_inverse_root(const double *y, double *u) const;
  /// D y from cell blocks and face blocks, with no assembled matrix.
  void apply(const ConstVectorView &y, VectorView result) const override;
  BlockMatrix assemble_blocks(BlockAssembler assembler) const override;

  std::vector<FaceBlock> inner_faces_;
  std::vector<FaceBlock> boundary_faces_;
  /// Per cell, minus the stiffness entries below the diagonal. Its rows add up to zero.
  std::vector<double> conductances_;
  Vector unit_;
  mutable Vector extended_;
  mutable Vector work_;
  mutable Vector result_;
};

} // namespace tessera
