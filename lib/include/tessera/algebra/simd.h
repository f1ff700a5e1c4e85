/// @file
/// SIMD for the library's kernels, with the instruction set chosen when the program starts.
///
/// A function marked TESSERA_DISPATCH is compiled for AVX-512, for AVX2 and for plain x86-64.
/// What it calls must be TESSERA_INLINE to be compiled with it. Packs have the same size on every
/// CPU, so data laid out for them need no dispatch.
#pragma once

#include <cstring>
#include <new>
#include <utility>
#include <vector>

#if defined(__x86_64__) && !defined(__clang__)
#define TESSERA_DISPATCH                                                                           \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define TESSERA_DISPATCH
#endif
#define TESSERA_INLINE __attribute__((always_inline)) inline

namespace tessera::simd {

/// The numbers in a pack of 512 bits.
template <typename Number>
inline constexpr int width = 64 / sizeof(Number);

template <typename Number, int lanes>
struct PackType {
  using type [[gnu::vector_size(lanes * sizeof(Number))]] = Number;
};

template <typename Number, int lanes = width<Number>>
using Pack = typename PackType<Number, lanes>::type;

template <typename P, typename Number>
TESSERA_INLINE P load(const Number *source) {
  P pack;
  std::memcpy(&pack, source, sizeof(P));
  return pack;
}

template <typename P, typename Number>
TESSERA_INLINE void store(const P &pack, Number *target) {
  std::memcpy(target, &pack, sizeof(P));
}

} // namespace tessera::simd
