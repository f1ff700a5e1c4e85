/// @file
/// Linear operators on distributed vectors.
#pragma once

#include <tessera/base/types.h>

#include <functional>
#include <stdexcept>

namespace tessera {

/// A linear map. Applying it is collective, and its input and output may not overlap.
class Operator {
public:
  virtual ~Operator() = default;

  /// y = A x.
  virtual void apply(const ConstVectorView &x, VectorView y) const = 0;
  virtual bool is_symmetric() const { return true; }
  /// y = A^T x.
  virtual void apply_transposed(const ConstVectorView &x, VectorView y) const {
    if (!is_symmetric())
      throw std::logic_error("this unsymmetric operator has no transpose");
    apply(x, y);
  }

  /// A x in a new vector, for a square operator outside inner loops.
  Vector operator*(const ConstVectorView &x) const {
    Vector y(x.size());
    apply(x, y);
    return y;
  }
};

/// An operator given by a function.
class FunctionOperator : public Operator {
public:
  using Function = std::function<void(const ConstVectorView &, VectorView)>;
  explicit FunctionOperator(Function function, bool symmetric = true)
      : function_(std::move(function)), symmetric_(symmetric) {}
  void apply(const ConstVectorView &x, VectorView y) const override { function_(x, y); }
  bool is_symmetric() const override { return symmetric_; }

private:
  Function function_;
  bool symmetric_;
};

/// A projection that works in place. It may be empty, for the identity.
using Projection = std::function<void(VectorView)>;

class Identity : public Operator {
public:
  void apply(const ConstVectorView &x, VectorView y) const override { y = x; }
};

} // namespace tessera
