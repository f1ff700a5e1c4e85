#include <tessera/discretization/wopsip.h>

namespace tessera {
namespace {

/// The penalty alpha rho_e / h_e^exponent, and no flux terms.
class PenaltyOnly : public Flux {
public:
  PenaltyOnly(int exponent, bool face_means) : exponent_(exponent), face_means_(face_means) {}

  FluxForm form() const override {
    return {.consistency = 0, .symmetry = 0, .face_means = face_means_};
  }
  FaceTerms terms(const FacePoint &point) const override {
    return {0.5, point.alpha.value_or(1) * point.harmonic_rho() / std::pow(point.width, exponent_)};
  }

private:
  int exponent_;
  bool face_means_;
};

/// u = G u for the stiffness matrix G of each cell, in terms of differences.
template <int n>
void apply_cell_blocks(const std::vector<double> &conductances, double *u) {
  for (auto conductance = conductances.begin(); conductance != conductances.end(); u += n) {
    std::array<double, n> result{};
    for (int k = 1; k < n; ++k)
      for (int l = 0; l < k; ++l) {
        const double current = *conductance++ * (u[k] - u[l]);
        result[k] += current;
        result[l] -= current;
      }
    std::copy(result.begin(), result.end(), u);
  }
}

double face_mass(const FaceValues &values, int dim) {
  const double rho = (values.side(0).rho[0] + values.side(values.n_sides() - 1).rho[0]) / 2;
  return dim == 3 ? rho * values.width() : rho;
}

} // namespace

std::unique_ptr<Flux> make_wopsip_flux() {
  return std::make_unique<PenaltyOnly>(3, true);
}

std::unique_ptr<Flux> make_jump_flux(bool face_means) {
  return std::make_unique<PenaltyOnly>(1, face_means);
}

ScaledWopsip::ScaledWopsip(const Mesh &mesh, const Problem &problem, std::optional<double> alpha)
    : Discretization(mesh, problem, Element(mesh.shape(), 1, Basis::face_centres),
                     make_wopsip_flux(), alpha.value_or(1)),
      unit_(halo().n_owned() + halo().n_ghosts()), work_(unit_.size()), result_(unit_.size()) {
  mesh.comm().together([&] {
    FaceValues face_values = form().make_face_values();
    for (const Face &face : mesh.faces()) {
      if (face.cells[0] >= mesh.n_owned())
        continue;
      const FaceBlock block = face_block(face_values, face, face.cells[0], form().n_sides(face));
      (block.i == block.j ? boundary_faces_ : inner_faces_).push_back(block);
      unit_[block.i] = unit_[block.j] = std::sqrt(face_mass(face_values, mesh.dim()));
    }
    CellValues values(element());
    for (int cell = 0; cell < mesh.n_owned(); ++cell) {
      values.reinit(mesh.cells(), cell);
      const Matrix &stiffness = values.stiffness(values.coefficient(problem));
      for (int k = 1; k < element().size(); ++k)
        for (int l = 0; l < k; ++l)
          conductances_.push_back(-stiffness(k, l));
    }
  });
  unit_.conservativeResize(layout().n_owned());
  load_ = ScaledWopsip::to_coefficients(load_);
}

ScaledWopsip::FaceBlock ScaledWopsip::face_block(FaceValues &values, const Face &face, int cell,
                                                 int n_sides) const {
  values.reinit(face, cell, n_sides == 2);
  const auto unknown = [&](int s) {
    return values.side(s).cell * element().size() + values.side(s).number;
  };
  const double m = face_mass(values, mesh().dim());
  const double s = n_sides == 0 ? 0 : form().terms(values, 0).penalty * values.weights()[0];
  if (n_sides < 2)
    return {unknown(0), unknown(0), 1 / std::sqrt(m + s), 0, s / (m + s)};
  const double on_mean = 1 / std::sqrt(m);
  const double on_jump = 1 / std::sqrt(m + 2 * s);
  return {unknown(0), unknown(1), (on_mean + on_jump) / 2, (on_mean - on_jump) / 2,
          s / (m + 2 * s)};
}

void ScaledWopsip::apply_inverse_root(const double *y, double *u) const {
  for (const FaceBlock &face : inner_faces_) {
    const double first = y[face.i];
    const double second = y[face.j];
    u[face.i] = face.own * first + face.other * second;
    u[face.j] = face.other * first + face.own * second;
  }
  for (const FaceBlock &face : boundary_faces_)
    u[face.i] = face.own * y[face.i];
}

Vector ScaledWopsip::to_coefficients(Vector unknowns) const {
  apply_inverse_root(halo().extend(unknowns, extended_), work_.data());
  return work_.head(unknowns.size());
}

void ScaledWopsip::apply(const ConstVectorView &y, VectorView result) const {
  const double *in = halo().extend(y, extended_);
  double *t = work_.data();
  apply_inverse_root(in, t);
  if (mesh().dim() == 2)
    apply_cell_blocks<3>(conductances_, t);
  else
    apply_cell_blocks<4>(conductances_, t);
  halo().update(t, t + y.size());

  double *out = halo().n_ghosts() > 0 ? result_.data() : result.data();
  for (const FaceBlock &face : inner_faces_) {
    const double jump = face.jump * (in[face.i] - in[face.j]);
    const double first = t[face.i];
    const double second = t[face.j];
    out[face.i] = face.own * first + face.other * second + jump;
    out[face.j] = face.other * first + face.own * second - jump;
  }
  for (const FaceBlock &face : boundary_faces_)
    out[face.i] = face.own * t[face.i] + face.jump * in[face.i];
  if (halo().n_ghosts() > 0)
    result = result_.head(y.size());
}

BlockMatrix ScaledWopsip::assemble_blocks(BlockAssembler assembler) const {
  const int n = element().size();
  CellValues cell_values(element());
  FaceValues face_values = form().make_face_values();
  std::vector<int> cells;
  Matrix mixing(n * (n + 1), n); // column f: the cell's value of B^(-1/2) y on its face f
  Matrix local(mixing.rows(), mixing.rows());
  for (const int cell : assembler.cells_and_neighbours()) {
    cells.assign(1, cell);
    mixing.setZero();
    Matrix jumps = Matrix::Zero(local.rows(), local.cols());
    for (const int f : mesh().faces_of(cell)) {
      const Face &face = mesh().faces()[f];
      const FaceBlock block = face_block(face_values, face, cell, assembler.n_sides(face));
      const int i = block.i % n;
      mixing(i, i) = block.own;
      jumps(i, i) = block.jump;
      if (block.j != block.i) {
        const int j = length(cells) * n + block.j % n;
        cells.push_back(block.j / n);
        mixing(j, i) = block.other;
        jumps(i, j) = -block.jump; // the neighbour adds its own row
      }
    }
    cell_values.reinit(mesh().cells(), cell);
    set_product(local, product(mixing, cell_values.stiffness(cell_values.coefficient(problem()))),
                mixing);
    local += jumps;
    assembler.add(cells, local);
  }
  return std::move(assembler).take();
}

} // namespace tessera
