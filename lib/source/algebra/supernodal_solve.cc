#include <tessera/algebra/simd.h>
#include <tessera/algebra/supernodal_solve.h>

#include <array>

namespace tessera {
namespace {

using Pack = simd::Pack<double>;
constexpr int lanes_per_pack = simd::width<double>;

TESSERA_INLINE const double *column_of(const Supernode &node, std::ptrdiff_t j) {
  return node.values + j * node.height;
}

TESSERA_INLINE double dot_from(int i, int end, const double *a, const double *b) {
  double sum = 0;
  if (i + lanes_per_pack <= end) {
    Pack sums{};
    for (; i + lanes_per_pack <= end; i += lanes_per_pack)
      sums += simd::load<Pack>(a + i) * simd::load<Pack>(b + i);
    sum = ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
  }
  for (; i < end; ++i)
    sum += a[i] * b[i];
  return sum;
}

TESSERA_DISPATCH void forward_substitution(std::span<const Supernode> factor, double *x,
                                           double *__restrict work) {
  for (const Supernode &node : factor) {
    double *own = x + node.rows[0];
    for (int j = 0; j < node.width; ++j) {
      const double *column = column_of(node, j);
      const double value = own[j] /= column[j];
      for (int i = j + 1; i < node.width; ++i)
        own[i] -= column[i] * value;
    }
    if (node.width == 1) {
      for (int i = 1; i < node.height; ++i)
        x[node.rows[i]] -= node.values[i] * own[0];
      continue;
    }
    for (int i = node.width; i < node.height; ++i)
      work[i] = node.values[i] * own[0];
    for (int j = 1; j < node.width; ++j) {
      const double *column = column_of(node, j);
      const double value = own[j];
      for (int i = node.width; i < node.height; ++i)
        work[i] += column[i] * value;
    }
    for (int i = node.width; i < node.height; ++i)
      x[node.rows[i]] -= work[i];
  }
}

TESSERA_DISPATCH void backward_substitution(std::span<const Supernode> factor, double *x,
                                            double *__restrict work) {
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot compile std::views::reverse
  for (auto node = factor.rbegin(); node != factor.rend(); ++node) {
    double *own = x + node->rows[0];
    if (node->width == 1) {
      double sum = own[0];
      for (int i = node->height - 1; i > 0; --i)
        sum -= node->values[i] * x[node->rows[i]];
      own[0] = sum / node->values[0];
      continue;
    }
    for (int i = node->width; i < node->height; ++i)
      work[i] = x[node->rows[i]];
    for (int j = 0; j < node->width; ++j)
      own[j] -= dot_from(node->width, node->height, column_of(*node, j), work);
    for (int j = node->width - 1; j >= 0; --j)
      own[j] = (own[j] - dot_from(j + 1, node->width, column_of(*node, j), own)) /
               column_of(*node, j)[j];
  }
}

template <int packs>
TESSERA_DISPATCH void substitute_in_lanes(std::span<const Supernode> factor, double *x) {
  const auto at = [x](std::ptrdiff_t row, int p) { return x + (row * packs + p) * lanes_per_pack; };
  std::array<Pack, packs> row;
  for (const Supernode node : factor)
    for (int j = 0; j < node.width; ++j) {
      const double *column = column_of(node, j);
      for (int p = 0; p < packs; ++p)
        simd::store(row[p] = simd::load<Pack>(at(node.rows[j], p)) * (1 / column[j]),
                    at(node.rows[j], p));
      for (int k = j + 1; k < node.height; ++k) {
        const double value = column[k];
        const int i = node.rows[k];
        for (int p = 0; p < packs; ++p)
          simd::store(simd::load<Pack>(at(i, p)) - value * row[p], at(i, p));
      }
    }
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot compile std::views::reverse
  for (auto node = factor.rbegin(); node != factor.rend(); ++node)
    for (int j = node->width - 1; j >= 0; --j) {
      const double *column = column_of(*node, j);
      std::array<Pack, packs> other{}; // a second sum hides the latency of the first
      for (int p = 0; p < packs; ++p)
        row[p] = simd::load<Pack>(at(node->rows[j], p));
      int k = node->height - 1;
      for (; k > j + 1; k -= 2)
        for (int p = 0; p < packs; ++p) {
          row[p] -= column[k] * simd::load<Pack>(at(node->rows[k], p));
          other[p] -= column[k - 1] * simd::load<Pack>(at(node->rows[k - 1], p));
        }
      for (int p = 0; p < packs; ++p) {
        if (k > j)
          row[p] -= column[k] * simd::load<Pack>(at(node->rows[k], p));
        simd::store((row[p] + other[p]) * (1 / column[j]), at(node->rows[j], p));
      }
    }
}

} // namespace

void solve_lower(std::span<const Supernode> factor, double *x, double *work) {
  forward_substitution(factor, x, work);
}

void solve_upper(std::span<const Supernode> factor, double *x, double *work) {
  backward_substitution(factor, x, work);
}

void solve_interleaved(std::span<const Supernode> factor, int lanes, double *x) {
  if (lanes == lanes_per_pack)
    substitute_in_lanes<1>(factor, x);
  else
    substitute_in_lanes<2>(factor, x);
}

} // namespace tessera
