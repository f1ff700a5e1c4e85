#include <tessera/algebra/global_solvers.h>
#include <tessera/preconditioners/dual_primal.h>

namespace tessera {

void DualPrimalParameters::declare(Parameters &prm) {
  prm.add_choice("Preconditioner/Primal", primal,
                 {{"corners", Primal::corners}, {"edges", Primal::edges}, {"faces", Primal::faces}},
                 "The corners are always primal; edges adds the edge averages, faces the face "
                 "averages too. In 3D the default is edges.");
  prm.add_choice(
      "Preconditioner/Scaling", scaling,
      {{"coefficient", Scaling::coefficient},
       {"multiplicity", Scaling::multiplicity},
       {"deluxe", Scaling::deluxe}},
      "The weights across the interface: by rho^Gamma, equal, or by the local Schur complements.");
  prm.add("Preconditioner/Gamma", gamma, {0.5, 100}, "The exponent of the coefficient scaling.");
}

DualPrimal::Part DualPrimal::set_up_part(int p, std::vector<GlobalIndex> &primal,
                                         std::vector<Triplet> &coarse) {
  const SchurComplement::Part &local = schur_.parts()[p];
  const SparseMatrix &matrix = schur_.method().local(p).matrix;
  Part part{std::vector<int>(local.size(), -1), SparseMatrix(local.size()), {}, length(primal)};

  std::vector<int> corners; // positions on the interface
  std::vector<int> remaining = local.interior;
  std::map<GlobalIndex, std::vector<int>> averaged;
  for (int k = 0; k < local.size(); ++k) {
    if (classes_.is_corner[local.torn_start + k]) {
      corners.push_back(k);
      continue;
    }
    part.remaining[k] = length(remaining);
    remaining.push_back(local.interface[k]);
    if (const GlobalIndex number = classes_.primal[local.torn_start + k]; number >= 0)
      averaged[number].push_back(k);
  }
  solvers_.add(matrix.block(remaining, remaining));

  // Right-hand sides: each average's row of C, then minus each corner's column of the matrix.
  const int n_averages = length(averaged);
  Matrix sides = Matrix::Zero(length(remaining), n_averages + length(corners));
  for (const auto &[number, members] : averaged) {
    for (const int k : members) {
      part.averages.push(k, 1.0 / length(members));
      sides(part.remaining[k], part.averages.n_rows()) = 1.0 / length(members);
    }
    part.averages.end_row();
    primal.push_back(number);
  }
  std::vector<int> corner_nodes;
  for (const int k : corners) {
    corner_nodes.push_back(local.interface[k]);
    primal.push_back(classes_.primal[local.torn_start + k]);
  }
  sides.rightCols(length(corners)) = -matrix.block(corner_nodes, remaining).dense().transpose();
  sides = solvers_.solve_columns(p, std::move(sides));

  // Each coarse function has the least energy for one primal unknown of 1 and all others of 0.
  Matrix &functions = part.coarse_functions;
  functions.setZero(local.size(), sides.cols());
  for (int k = 0; k < local.size(); ++k)
    if (part.remaining[k] >= 0)
      functions.row(k) = sides.row(part.remaining[k]);
  functions(corners, Eigen::lastN(length(corners))).setIdentity();
  Matrix mixing = Matrix::Identity(sides.cols(), sides.cols());
  if (n_averages > 0) {
    const Matrix means = part.averages * functions;
    mixing.topLeftCorner(n_averages, n_averages) = inverse(means.leftCols(n_averages));
    mixing.topRightCorner(n_averages, length(corners)) =
        -product(mixing.topLeftCorner(n_averages, n_averages), means.rightCols(length(corners)));
  }
  // The forces of such a function lie on the interface: C^T times its multipliers, and on the
  // corners.
  Matrix energy = mixing;
  const Matrix reactions = matrix.block(corner_nodes, remaining) * sides;
  energy.bottomRows(length(corners)) = product(reactions, mixing);
  energy.bottomRightCorner(length(corners), length(corners)) +=
      matrix.block(corner_nodes, corner_nodes).dense();
  functions = product(functions, mixing);
  for (int i = 0; i < energy.rows(); ++i)
    for (int j = 0; j < energy.cols(); ++j)
      coarse.push_back({primal[part.primal_start + i], primal[part.primal_start + j],
                        (energy(i, j) + energy(j, i)) / 2});
  return part;
}

DualPrimal::DualPrimal(const SchurComplement &schur, const DualPrimalParameters &prm)
    : schur_(schur), classes_(schur, prm.primal),
      weights_(scaling_matrix(schur, classes_, prm.scaling, prm.gamma)), solvers_(true),
      torn_(schur.tearing().size()) {
  std::vector<GlobalIndex> primal;
  std::vector<Triplet> coarse;
  const Layout &layout = classes_.primal_layout;
  layout.comm().together([&] {
    for (int p = 0; p < length(schur.parts()); ++p)
      parts_.push_back(set_up_part(p, primal, coarse));
  });
  solvers_.finish();
  to_parts_.emplace(layout, std::move(primal));
  coarse_solver_ = gathered_solver(
      DistributedMatrix::from_triplets(layout, layout, std::move(coarse), true), false);
  remaining_.resize(solvers_.size());
  local_primal_.resize(to_parts_->size());
  coarse_.fill(Vector(layout.n_owned()));
}

void DualPrimal::solve(const ConstVectorView &f, VectorView w) const {
  remaining_.setZero();
  for (int p = 0; p < length(parts_); ++p) {
    const Part &part = parts_[p];
    const auto local = f.segment(schur_.parts()[p].torn_start, length(part.remaining));
    for (int k = 0; k < local.size(); ++k)
      if (part.remaining[k] >= 0)
        remaining_[solvers_.start(p) + part.remaining[k]] = local[k];
    for (int j = 0; j < part.coarse_functions.cols(); ++j)
      local_primal_[part.primal_start + j] = part.coarse_functions.col(j).dot(local);
  }
  solvers_.solve(remaining_);
  coarse_[0].setZero();
  to_parts_->scatter_add(local_primal_, coarse_[0]);
  coarse_solver_->apply(coarse_[0], coarse_[1]);
  to_parts_->gather(coarse_[1], local_primal_);

  for (int p = 0; p < length(parts_); ++p) {
    const Part &part = parts_[p];
    const int start = schur_.parts()[p].torn_start;
    for (int k = 0; k < length(part.remaining); ++k)
      w[start + k] = part.remaining[k] >= 0 ? remaining_[solvers_.start(p) + part.remaining[k]] : 0;
    // The coarse functions also take away the averages that the local solve left.
    double *primal = local_primal_.data() + part.primal_start;
    part.averages.multiply_add(-1, w.data() + start, primal);
    multiply(part.coarse_functions, primal, torn_.data() + start);
  }
  w += torn_;
}

void DualPrimal::average(const ConstVectorView &w, VectorView u) const {
  weights_.multiply(w.data(), torn_.data());
  u.setZero();
  schur_.tearing().scatter_add(torn_, u);
}

void DualPrimal::distribute(const ConstVectorView &r, VectorView f) const {
  schur_.tearing().gather(r, torn_);
  f.setZero();
  weights_.multiply_add_transposed(1, torn_.data(), f.data());
}

} // namespace tessera
