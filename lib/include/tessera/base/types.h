/// @file
/// The numeric types that every room of the library shares.
#pragma once

#include <Eigen/Core>

#include <iterator>
#include <optional>
#include <utility>

namespace tessera {

/// A point or direction. In 2D the third coordinate is zero.
using Point = Eigen::Vector3d;

/// A dense vector. Of a distributed vector, it holds the entries that this rank owns.
template <typename Number>
using BasicVector = Eigen::Matrix<Number, Eigen::Dynamic, 1>;
using Vector = BasicVector<double>;
using VectorView = Eigen::Ref<Vector>;
using ConstVectorView = Eigen::Ref<const Vector>;

/// A dense matrix, stored by columns.
using Matrix = Eigen::MatrixXd;

/// The number of a cell or an unknown across all ranks: 32 bits, as in Trilinos and METIS.
using GlobalIndex = int;

/// The size of a container as a signed index.
template <typename Container>
int length(const Container &container) {
  return static_cast<int>(std::size(container));
}

/// base^exponent for a small non-negative exponent.
constexpr int power(int base, int exponent) {
  int result = 1;
  for (int i = 0; i < exponent; ++i)
    result *= base;
  return result;
}

} // namespace tessera
