#include <tessera/discretization/tensor/kernels.h>

namespace tessera::tensor {
namespace {

using simd::Pack;

/// The n packs of one line.
template <typename Number, int n>
struct Line {
  std::array<Pack<Number>, n> entries;

  TESSERA_INLINE Line(const Number *first, std::ptrdiff_t step) {
#pragma GCC unroll 9
    for (int i = 0; i < n; ++i)
      entries[i] = simd::load<Pack<Number>>(first + i * step);
  }
  TESSERA_INLINE Pack<Number> dot(const Number *row) const {
    Pack<Number> sum = row[0] * entries[0];
#pragma GCC unroll 9
    for (int i = 1; i < n; ++i)
      sum += row[i] * entries[i];
    return sum;
  }
};

/// Where each line starts, in numbers, and the step between its entries.
template <typename Number, int n>
struct LineWalk {
  static constexpr std::ptrdiff_t width = simd::width<Number>;

  Lines lines;
  std::ptrdiff_t step = lines.stride * width;
  std::ptrdiff_t start = 0;
  int inner = 0;
  int index = 0;

  TESSERA_INLINE int count() const { return lines.stride * lines.outer; }
  TESSERA_INLINE bool more() const { return index < count(); }
  TESSERA_INLINE void next() {
    ++index;
    start += width;
    if (++inner == lines.stride) {
      inner = 0;
      start += (n - 1) * step;
    }
  }
  /// Where this line's entry lies in tensor k of a dimension less.
  TESSERA_INLINE std::ptrdiff_t on_face(int k) const { return (k * count() + index) * width; }
};

template <typename Number>
TESSERA_INLINE void put(Pack<Number> value, bool add, Number *target) {
  simd::store(add ? value + simd::load<Pack<Number>>(target) : value, target);
}

template <typename Number, int n, bool add>
TESSERA_DISPATCH void multiply_lines(const Number *__restrict matrix, Lines lines, const Number *in,
                                     Number *out) {
  for (LineWalk<Number, n> walk{lines}; walk.more(); walk.next()) {
    const Line<Number, n> line(in + walk.start, walk.step);
    for (int i = 0; i < n; ++i)
      put(line.dot(matrix + i * n), add, out + walk.start + i * walk.step);
  }
}

template <typename Number, int n, bool transposed>
TESSERA_DISPATCH void multiply_lanes(const Number *__restrict matrix, Lines lines, Number *values) {
  for (LineWalk<Number, n> walk{lines}; walk.more(); walk.next()) {
    const Line<Number, n> line(values + walk.start, walk.step);
    for (int i = 0; i < n; ++i) {
      Pack<Number> sum{};
#pragma GCC unroll 9
      for (int j = 0; j < n; ++j)
        sum +=
            simd::load<Pack<Number>>(matrix + (transposed ? j * n + i : i * n + j) * walk.width) *
            line.entries[j];
      simd::store(sum, values + walk.start + i * walk.step);
    }
  }
}

template <typename Number, int n>
TESSERA_DISPATCH void lines_to_faces(const Number *__restrict rows, Lines lines, const Number *in,
                                     Number *faces) {
  for (LineWalk<Number, n> walk{lines}; walk.more(); walk.next()) {
    const Line<Number, n> line(in + walk.start, walk.step);
    for (int k = 0; k < 4; ++k)
      simd::store(line.dot(rows + k * n), faces + walk.on_face(k));
  }
}

template <typename Number, int n>
TESSERA_DISPATCH void faces_to_lines(const Number *__restrict rows, Lines lines,
                                     const Number *faces, Number *out) {
  for (LineWalk<Number, n> walk{lines}; walk.more(); walk.next()) {
    const Line<Number, 4> ends(faces + walk.on_face(0), walk.count() * walk.width);
    for (int i = 0; i < n; ++i) {
      const std::array column{rows[i], rows[n + i], rows[2 * n + i], rows[3 * n + i]};
      put(ends.dot(column.data()), true, out + walk.start + i * walk.step);
    }
  }
}

template <typename Number, int n>
TESSERA_DISPATCH void interior_penalty_lines(const typename Kernels<Number>::Axis &axis,
                                             Lines lines, const Number *in, Number *out) {
  using P = Pack<Number>;
  const Number *__restrict slopes = axis.tables;
  const Number *__restrict stiffness = slopes + 2 * n;
  const Number *__restrict lifts = stiffness + n * n;
  const auto cell_factor = simd::load<P>(axis.cell_factor);
  const Line<Number, 6> factors(axis.face_factors, simd::width<Number>);
  const typename Kernels<Number>::Axis local = axis;
  for (LineWalk<Number, n> walk{lines}; walk.more(); walk.next()) {
    const Line<Number, n> line(in + walk.start, walk.step);
    std::array<P, 4> tests; // per side: of the value, and of the outward slope
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side) {
      const Line<Number, n> beyond(local.neighbours[side] + walk.start, walk.step);
      const P jump = line.entries[side * (n - 1)] - beyond.entries[(1 - side) * (n - 1)];
      const P average = factors.entries[3 * side + 1] * line.dot(slopes + side * n) -
                        factors.entries[3 * side + 2] * beyond.dot(slopes + (1 - side) * n);
      tests[2 * side] = factors.entries[3 * side] * jump - local.consistency * average;
      tests[2 * side + 1] = -local.symmetry * factors.entries[3 * side + 1] * jump;
    }
    for (int i = 0; i < n; ++i) {
      const Number *lift = lifts + 4 * i;
      put(cell_factor * line.dot(stiffness + i * n) + lift[0] * tests[0] + lift[1] * tests[1] +
              lift[2] * tests[2] + lift[3] * tests[3],
          local.add, out + walk.start + i * walk.step);
    }
  }
}

/// Transposes the square of numbers in each 128-bit half of the rows: shuffles that AVX2 has too.
template <typename Half, std::size_t rows>
TESSERA_INLINE void transpose_halves(std::array<Half, rows> &r) {
  if constexpr (rows == 2)
    r = {__builtin_shufflevector(r[0], r[1], 0, 4, 2, 6),
         __builtin_shufflevector(r[0], r[1], 1, 5, 3, 7)};
  else
    for (int round = 0; round < 2; ++round)
      r = {__builtin_shufflevector(r[0], r[2], 0, 8, 1, 9, 4, 12, 5, 13),
           __builtin_shufflevector(r[0], r[2], 2, 10, 3, 11, 6, 14, 7, 15),
           __builtin_shufflevector(r[1], r[3], 0, 8, 1, 9, 4, 12, 5, 13),
           __builtin_shufflevector(r[1], r[3], 2, 10, 3, 11, 6, 14, 7, 15)};
}

/// Tiles of 128 bits from each of half the lanes. The last tile overlaps the one before it.
template <typename Number>
TESSERA_DISPATCH void interleave_tiles(const LanePointers<const Number> &all_lanes, int size,
                                       Number *packs) {
  constexpr int q = 16 / sizeof(Number);
  constexpr std::ptrdiff_t width = simd::width<Number>;
  for (int half = 0; half < width; half += 2 * q) {
    std::array<const Number *, 2 * q> lanes;
    std::copy_n(all_lanes.begin() + half, 2 * q, lanes.begin());
    for (int tile = 0; tile < size; tile += q) {
      const int first = std::min(tile, size - q);
      std::array<Pack<Number, 2 * q>, q> rows;
      for (int i = 0; i < q; ++i) {
        const auto low = simd::load<Pack<Number, q>>(lanes[i] + first);
        const auto high = simd::load<Pack<Number, q>>(lanes[i + q] + first);
        if constexpr (q == 2)
          rows[i] = __builtin_shufflevector(low, high, 0, 1, 2, 3);
        else
          rows[i] = __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
      }
      transpose_halves(rows);
      for (int i = 0; i < q; ++i)
        simd::store(rows[i], packs + (first + i) * width + half);
    }
  }
}

template <typename Number>
TESSERA_DISPATCH void deinterleave_tiles(const Number *packs, int size,
                                         const LanePointers<Number> &all_lanes) {
  constexpr int q = 16 / sizeof(Number);
  constexpr std::ptrdiff_t width = simd::width<Number>;
  for (int half = 0; half < width; half += 2 * q) {
    std::array<Number *, 2 * q> lanes;
    std::copy_n(all_lanes.begin() + half, 2 * q, lanes.begin());
    for (int tile = 0; tile < size; tile += q) {
      const int first = std::min(tile, size - q);
      std::array<Pack<Number, 2 * q>, q> rows;
      for (int i = 0; i < q; ++i)
        rows[i] = simd::load<Pack<Number, 2 * q>>(packs + (first + i) * width + half);
      transpose_halves(rows);
      for (int i = 0; i < q; ++i)
        if constexpr (q == 2) {
          simd::store(__builtin_shufflevector(rows[i], rows[i], 0, 1), lanes[i] + first);
          simd::store(__builtin_shufflevector(rows[i], rows[i], 2, 3), lanes[i + q] + first);
        } else {
          simd::store(__builtin_shufflevector(rows[i], rows[i], 0, 1, 2, 3), lanes[i] + first);
          simd::store(__builtin_shufflevector(rows[i], rows[i], 4, 5, 6, 7), lanes[i + q] + first);
        }
    }
  }
}

template <typename Number, int n>
Kernels<Number> make_kernels() {
  return {[](auto... arguments) { multiply_lines<Number, n, false>(arguments...); },
          [](auto... arguments) { multiply_lines<Number, n, true>(arguments...); },
          [](auto... arguments) { multiply_lanes<Number, n, false>(arguments...); },
          [](auto... arguments) { multiply_lanes<Number, n, true>(arguments...); },
          [](auto... arguments) { lines_to_faces<Number, n>(arguments...); },
          [](auto... arguments) { faces_to_lines<Number, n>(arguments...); },
          [](const auto &axis, auto... arguments) {
            interior_penalty_lines<Number, n>(axis, arguments...);
          }};
}

} // namespace

template <typename Number>
const Kernels<Number> &Kernels<Number>::for_size(int n) {
  static const std::array all{make_kernels<Number, 2>(), make_kernels<Number, 3>(),
                              make_kernels<Number, 4>(), make_kernels<Number, 5>(),
                              make_kernels<Number, 6>(), make_kernels<Number, 7>(),
                              make_kernels<Number, 8>(), make_kernels<Number, 9>()};
  return all[n - 2];
}

template <typename Number>
void interleave(const LanePointers<const Number> &lanes, int size, Number *packs) {
  interleave_tiles(lanes, size, packs);
}

template <typename Number>
void deinterleave(const Number *packs, int size, const LanePointers<Number> &lanes) {
  deinterleave_tiles(packs, size, lanes);
}

template struct Kernels<float>;
template struct Kernels<double>;
template void interleave(const LanePointers<const float> &, int, float *);
template void interleave(const LanePointers<const double> &, int, double *);
template void deinterleave(const float *, int, const LanePointers<float> &);
template void deinterleave(const double *, int, const LanePointers<double> &);

} // namespace tessera::tensor
