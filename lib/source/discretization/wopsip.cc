#include <tessera/discretization/wopsip.h>

#include <map>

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
      partners_(layout().n_owned()), unit_(layout().n_owned()),
      result_(halo().n_ghosts() > 0 ? halo().n_owned() + halo().n_ghosts() : 0) {
  mesh.comm().together([&] {
    const int n = element().size();
    FaceValues face_values = form().make_face_values();
    CellValues values(element());
    std::vector<double> record;
    std::map<std::vector<double>, std::size_t> known;
    for (int cell = 0; cell < mesh.n_owned(); ++cell) {
      record.resize(3 * n);
      for (const int f : mesh.faces_of(cell)) {
        const Face &face = mesh.faces()[f];
        const FaceBlock block = face_block(face_values, face, cell, form().n_sides(face));
        partners_[block.i] = block.j;
        unit_[block.i] = std::sqrt(face_mass(face_values, mesh.dim()));
        std::copy_n(std::array{block.own, block.other, block.jump}.begin(), 3,
                    &record[3 * (block.i % n)]);
      }
      values.reinit(mesh.cells(), cell);
      const Matrix &stiffness = values.stiffness(values.coefficient(problem));
      for (int k = 1; k < n; ++k)
        for (int l = 0; l < k; ++l)
          record.push_back(-stiffness(k, l));

      const auto equal = known.find(record);
      record_starts_.push_back(equal != known.end() ? equal->second : records_.size());
      if (equal != known.end())
        continue;
      if (known.size() < 1000)
        known.emplace(record, records_.size());
      records_.insert(records_.end(), record.begin(), record.end());
    }
  });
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

Vector ScaledWopsip::to_coefficients(Vector unknowns) const {
  const double *y = halo().extend(unknowns, extended_);
  const int n = element().size();
  Vector u(unknowns.size());
  for (int i = 0; i < u.size(); ++i) {
    const double *face = &records_[record_starts_[i / n] + 3 * (i % n)];
    u[i] = face[0] * y[i] + face[1] * y[partners_[i]];
  }
  return u;
}

template <int n>
void ScaledWopsip::add_product(const double *y, double *result) const {
  for (int cell = 0; cell < mesh().n_owned(); ++cell) {
    const double *record = &records_[record_starts_[cell]];
    // The hardware cannot foresee which partners lie far off in memory.
    const int ahead = std::min(cell + 48, mesh().n_owned() - 1);
    for (int k = 0; k < n; ++k) {
      __builtin_prefetch(y + partners_[n * ahead + k]);
      __builtin_prefetch(result + partners_[n * ahead + k]);
    }
    __builtin_prefetch(&partners_[std::min(cell + 256, mesh().n_owned() - 1) * n]);
    const int first = n * cell;
    const int *partner = &partners_[first];
    std::array<double, n> u;
    std::array<double, n> penalty;
#pragma GCC unroll 4
    for (int k = 0; k < n; ++k) {
      const double across = y[partner[k]];
      u[k] = record[3 * k] * y[first + k] + record[3 * k + 1] * across;
      penalty[k] = record[3 * k + 2] * (y[first + k] - (partner[k] != first + k ? across : 0));
    }
    std::array<double, n> stiffness{};
#pragma GCC unroll 4
    for (int k = 1; k < n; ++k)
#pragma GCC unroll 4
      for (int l = 0; l < k; ++l) {
        const double current = record[3 * n + k * (k - 1) / 2 + l] * (u[k] - u[l]);
        stiffness[k] += current;
        stiffness[l] -= current;
      }
#pragma GCC unroll 4
    for (int k = 0; k < n; ++k) {
      result[first + k] += record[3 * k] * stiffness[k] + penalty[k];
      result[partner[k]] += record[3 * k + 1] * stiffness[k];
    }
  }
}

void ScaledWopsip::apply(const ConstVectorView &y, VectorView result) const {
  const double *in = halo().extend(y, extended_);
  VectorView out = halo().n_ghosts() > 0 ? VectorView(result_) : result;
  out.setZero();
  if (mesh().dim() == 2)
    add_product<3>(in, out.data());
  else
    add_product<4>(in, out.data());
  halo().add_back(out.data() + y.size(), out.data());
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
