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

  template <int n>
  void add_product(const double *y, double *result) const;
  /// D y from cell blocks and face blocks in one pass, with no assembled matrix.
  void apply(const ConstVectorView &y, VectorView result) const override;
  BlockMatrix assemble_blocks(BlockAssembler assembler) const override;

  /// Per unknown, the one across its face.
  std::vector<int> partners_;
  /// A record holds own, other and jump for each face of a cell, then minus the stiffness entries
  /// below the diagonal, whose rows add up to zero. Equal cells share one.
  std::vector<double> records_;
  std::vector<std::size_t> record_starts_;
  Vector unit_;
  mutable Vector extended_;

  mutable Vector result_;
};

} // namespace tessera
