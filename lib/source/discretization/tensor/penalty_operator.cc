#include <tessera/discretization/tensor/penalty_operator.h>

namespace tessera {
namespace tensor {
namespace {

/// A face's tensors at its points, as packs. `slopes` holds the reference derivative along each
/// axis of the cell.
template <typename Number>
struct FaceTensors {
  int dim;
  int n_points;
  const Number *factors;
  Number *values;
  std::array<Number *, 3> slopes;
};

/// traces = the values, then w rho du/dn times the weight.
template <typename Number>
TESSERA_DISPATCH void form_traces(FaceTensors<Number> face, Number *traces) {
  using P = simd::Pack<Number>;
  constexpr std::ptrdiff_t width = simd::width<Number>;
  for (int q = 0; q < face.n_points; ++q) {
    P flux{};
    for (int a = 0; a < face.dim; ++a)
      flux += simd::load<P>(face.factors + (q * (1 + face.dim) + 1 + a) * width) *
              simd::load<P>(face.slopes[a] + q * width);
    simd::store(simd::load<P>(face.values + q * width), traces + q * width);
    simd::store(flux, traces + (face.n_points + q) * width);
  }
}

/// What multiplies the test function's value and slopes, from both sides' traces.
template <typename Number>
TESSERA_DISPATCH void form_tests(const Number *own, const Number *other, Number consistency,
                                 Number symmetry, FaceTensors<Number> face) {
  using P = simd::Pack<Number>;
  constexpr std::ptrdiff_t width = simd::width<Number>;
  for (int q = 0; q < face.n_points; ++q) {
    const Number *factors = face.factors + q * (1 + face.dim) * width;
    const std::ptrdiff_t flux = (face.n_points + q) * width;
    const P jump = simd::load<P>(own + q * width) - simd::load<P>(other + q * width);
    const P average = simd::load<P>(own + flux) - simd::load<P>(other + flux);
    simd::store(simd::load<P>(factors) * jump - consistency * average, face.values + q * width);
    for (int a = 0; a < face.dim; ++a)
      simd::store(-symmetry * jump * simd::load<P>(factors + (1 + a) * width),
                  face.slopes[a] + q * width);
  }
}

/// The tensors of face f, within what Kernels::to_faces gives and room for tangential slopes.
template <typename Number>
FaceTensors<Number> face_tensors(int dim, int n_points, int f, const Number *cell_factors,
                                 Number *ends, Number *tangential) {
  const std::ptrdiff_t size = std::ptrdiff_t{n_points} * simd::width<Number>;
  FaceTensors<Number> face{
      dim, n_points, cell_factors + f * (1 + dim) * size, ends + 2 * (f % 2) * size, {}};
  for (int a = 0; a < dim; ++a)
    face.slopes[a] = a == f / 2 ? face.values + size : tangential + (a < f / 2 ? a : a - 1) * size;
  return face;
}

} // namespace

template <typename Number>
PenaltyOperator<Number>::PenaltyOperator(const DGForm &form, CellLaplacian<Number> cells,
                                         const FaceLinks &links, PerCell<Number> factors)
    : form_(form.form()), cells_(std::move(cells)), links_(links), factors_(std::move(factors)),
      n_cells_(form.mesh().n_owned()), size_(form.element().size()),
      face_points_(size_ / cells_.n()), halo_(form.mesh().layout(), links.ghosts, size_),
      zeros_(BasicVector<Number>::Zero(size_)), spare_(size_), ghosts_(halo_.n_ghosts()),
      buffers_(4 * std::max(size_, 4 * face_points_) * simd::width<Number>) {
  const LineTables line(form.element());
  tables_ = cells_.is_cartesian() ? line.interior_penalty().cast<Number>()
                                  : by_rows<Number>(line.to_ends);
  if (!cells_.is_cartesian()) {
    const Eigen::Index slot = 2 * face_points_;
    const int n_faces = 2 * cells_.dim();
    trace_halo_.emplace(form.mesh().layout(), links.ghosts, static_cast<int>(slot * n_faces));
    traces_.resize(slot * (n_faces * (n_cells_ + length(links.ghosts)) + length(links.reordered)));
  }
}

template <typename Number>
void PenaltyOperator<Number>::apply(const Number *x, Number *y, bool transposed) const {
  FluxForm form = form_;
  if (transposed)
    std::swap(form.consistency, form.symmetry);
  halo_.update(x, ghosts_.data());
  if (cells_.is_cartesian())
    apply_cartesian(form, x, y);
  else {
    store_traces(x);
    integrate_with_traces(form, x, y);
  }
  links_.hanging.apply(form, n_cells_, x, ghosts_.data(), y);
}

template <typename Number>
void PenaltyOperator<Number>::apply_cartesian(const FluxForm &form, const Number *x,
                                              Number *y) const {
  constexpr int width = simd::width<Number>;
  const std::ptrdiff_t size = size_;
  const int dim = cells_.dim();
  Number *values = buffer(0);
  Number *result = buffer(1);
  typename Kernels<Number>::Axis axis{tables_.data(),
                                      nullptr,
                                      nullptr,
                                      static_cast<Number>(form.consistency),
                                      static_cast<Number>(form.symmetry),
                                      {buffer(2), buffer(3)},
                                      false};
  for (int first = 0; first < n_cells_; first += width) {
    interleave(batch_lanes(x, size_, first, n_cells_, zeros_.data()), size_, values);
    for (int a = 0; a < dim; ++a) {
      for (int side = 0; side < 2; ++side) {
        LanePointers<const Number> lanes;
        for (int l = 0; l < width; ++l) {
          const int cell = first + l < n_cells_
                               ? links_.beyond[std::size_t{2} * (dim * (first + l) + a) + side]
                               : -1;
          lanes[l] = cell < 0          ? zeros_.data()
                     : cell < n_cells_ ? x + size * cell
                                       : &ghosts_[size * (cell - n_cells_)];
        }
        interleave(lanes, size_, buffer(2 + side));
      }
      axis.cell_factor = cells_.metric().packs(first, a);
      axis.face_factors = factors_.packs(first, 6 * a);
      axis.add = a > 0;
      cells_.kernels().interior_penalty(axis, cells_.lines(a), values, result);
    }
    cells_.apply_mass(result);
    deinterleave(result, size_, batch_lanes(y, size_, first, n_cells_, spare_.data()));
  }
}

template <typename Number>
void PenaltyOperator<Number>::store_traces(const Number *x) const {
  const int dim = cells_.dim();
  const int slot = 2 * face_points_;
  for (int first = 0; first < n_cells_; first += simd::width<Number>) {
    interleave(batch_lanes(x, size_, first, n_cells_, zeros_.data()), size_, buffer(0));
    cells_.to_points(buffer(0));
    for (int f = 0; f < 2 * dim; ++f) {
      if (f % 2 == 0)
        cells_.kernels().to_faces(tables_.data(), cells_.lines(f / 2), buffer(0), buffer(1));
      const FaceTensors<Number> face =
          face_tensors(dim, face_points_, f, factors_.packs(first), buffer(1), buffer(2));
      for (int a = 0, k = 0; a < dim; ++a)
        if (a != f / 2)
          cells_.differentiate(face_lines(k++), face.values, face.slopes[a]);
      form_traces(face, buffer(3));
      deinterleave(buffer(3), slot,
                   batch_lanes(&traces_[f * slot], 2 * dim * slot, first, n_cells_, spare_.data()));
    }
  }
  trace_halo_->update(traces_.data(), traces_.data() + Eigen::Index{2} * dim * slot * n_cells_);

  Number *target = traces_.data() + traces_.size() - Eigen::Index{slot} * length(links_.reordered);
  for (const auto &[source, order] : links_.reordered)
    for (int part = 0; part < slot; part += face_points_)
      for (const int q : links_.orders[order])
        *target++ = traces_[Eigen::Index{slot} * source + part + q];
}

template <typename Number>
void PenaltyOperator<Number>::integrate_with_traces(const FluxForm &form, const Number *x,
                                                    Number *y) const {
  constexpr int width = simd::width<Number>;
  const int dim = cells_.dim();
  const int slot = 2 * face_points_;
  Number *result = buffer(0);
  Number *own = buffer(3);
  Number *other = own + std::ptrdiff_t{slot} * width;
  for (int first = 0; first < n_cells_; first += width) {
    interleave(batch_lanes(x, size_, first, n_cells_, zeros_.data()), size_, buffer(1));
    cells_.to_points(buffer(1));
    cells_.integrate_gradients(first, buffer(1), result);
    for (int f = 0; f < 2 * dim; ++f) {
      LanePointers<const Number> lanes;
      for (int l = 0; l < width; ++l) {
        const int beyond =
            first + l < n_cells_ ? links_.beyond[std::size_t{2} * dim * (first + l) + f] : -1;
        lanes[l] = beyond < 0 ? zeros_.data() : &traces_[Eigen::Index{slot} * beyond];
      }
      interleave(lanes, slot, other);
      interleave(batch_lanes<const Number>(&traces_[f * slot], 2 * dim * slot, first, n_cells_,
                                           zeros_.data()),
                 slot, own);

      const FaceTensors<Number> face =
          face_tensors(dim, face_points_, f, factors_.packs(first), buffer(1), buffer(2));
      form_tests(own, other, static_cast<Number>(form.consistency),
                 static_cast<Number>(form.symmetry), face);
      for (int a = 0, k = 0; a < dim; ++a)
        if (a != f / 2)
          cells_.add_differentiate_transposed(face_lines(k++), face.slopes[a], face.values);
      if (f % 2 == 1)
        cells_.kernels().add_from_faces(tables_.data(), cells_.lines(f / 2), buffer(1), result);
    }
    cells_.from_points(result);
    deinterleave(result, size_, batch_lanes(y, size_, first, n_cells_, spare_.data()));
  }
}

template class PenaltyOperator<float>;
template class PenaltyOperator<double>;

} // namespace tensor

TensorOperator::TensorOperator(const DGForm &form) : form_(form) {
  const bool cartesian = tensor::is_cartesian(form.mesh(), form.problem(), form.element());
  std::optional<tensor::CellLaplacian<double>> cells;
  form.mesh().comm().together([&] {
    cells.emplace(form.mesh(), form.problem(), form.element(), cartesian);
    faces_.emplace(form, cartesian);
  });
  exact_.emplace(form, std::move(*cells), faces_->links, std::move(faces_->factors));
}

tensor::PenaltyOperator<float> TensorOperator::in_single() const {
  return {form_, tensor::CellLaplacian<float>(exact_->cells()), faces_->links,
          tensor::PerCell<float>(exact_->factors())};
}

} // namespace tessera
