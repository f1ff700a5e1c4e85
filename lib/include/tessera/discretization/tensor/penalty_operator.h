/// @file
/// The interior penalty operators on quadrilaterals and hexahedra, without a matrix.
#pragma once

#include <tessera/algebra/operator.h>
#include <tessera/discretization/tensor/cell_laplacian.h>
#include <tessera/discretization/tensor/face_data.h>

namespace tessera {
namespace tensor {

/// The product in one precision. Each cell computes its own rows, so nothing is scattered.
///
/// On a Cartesian mesh the operator is a sum of Kronecker products, and a cell reads its
/// neighbours' unknowns. On any other, a first pass stores each cell's value and flux on its faces,
/// and a second reads the neighbours' traces.
template <typename Number>
class PenaltyOperator {
public:
  /// The links must outlive the operator. Collective.
  PenaltyOperator(const DGForm &form, CellLaplacian<Number> cells, const FaceLinks &links,
                  PerCell<Number> factors);

  const CellLaplacian<Number> &cells() const { return cells_; }
  const PerCell<Number> &factors() const { return factors_; }

  /// y = A x, or A^T x. Collective.
  void apply(const Number *x, Number *y, bool transposed = false) const;

private:
  void apply_cartesian(const FluxForm &form, const Number *x, Number *y) const;
  void store_traces(const Number *x) const;
  void integrate_with_traces(const FluxForm &form, const Number *x, Number *y) const;
  Number *buffer(int k) const { return &buffers_[k * buffers_.size() / 4]; }
  /// The lines along direction k of the four tensors that Kernels::to_faces gives, taken singly.
  Lines face_lines(int k) const { return Lines::along(k, cells_.dim() - 1, cells_.n()); }

  FluxForm form_;
  CellLaplacian<Number> cells_;
  const FaceLinks &links_;
  PerCell<Number> factors_;
  int n_cells_;
  int size_; ///< unknowns per cell
  int face_points_;
  Halo halo_;
  std::optional<Halo> trace_halo_;
  BasicVector<Number> tables_;
  BasicVector<Number> zeros_;
  mutable BasicVector<Number> spare_;
  mutable BasicVector<Number> ghosts_;
  mutable BasicVector<Number> traces_; ///< per slot: the values, then the weighted outward fluxes
  mutable BasicVector<Number> buffers_;
};

} // namespace tensor

/// The matrix of a form without liftings, on quadrilaterals or hexahedra.
class TensorOperator : public Operator {
public:
  /// The form must outlive the operator. Collective.
  explicit TensorOperator(const DGForm &form);
  TensorOperator(const TensorOperator &) = delete;
  TensorOperator &operator=(const TensorOperator &) = delete;
  ~TensorOperator() override = default;

  static bool supports(const DGForm &form) {
    return !form.mesh().shape().simplex && !form.form().is_lifted() && !form.form().face_means;
  }

  void apply(const ConstVectorView &x, VectorView y) const override {
    exact_->apply(x.data(), y.data());
  }
  void apply_transposed(const ConstVectorView &x, VectorView y) const override {
    exact_->apply(x.data(), y.data(), true);
  }
  bool is_symmetric() const override { return form_.form().is_symmetric(); }

  const DGForm &form() const { return form_; }
  const tensor::FaceData &faces() const { return *faces_; }
  const tensor::PenaltyOperator<double> &in_double() const { return *exact_; }
  /// Collective.
  tensor::PenaltyOperator<float> in_single() const;

private:
  const DGForm &form_;
  std::optional<tensor::FaceData> faces_;
  std::optional<tensor::PenaltyOperator<double>> exact_;
};

} // namespace tessera
