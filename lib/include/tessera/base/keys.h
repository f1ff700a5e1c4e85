/// @file
/// Keys: names for vertices, faces and nodes that every rank derives without communication.
///
/// A vertex of the unrefined mesh gets a scrambled number modulo the prime 2^61 - 1. Refinement
/// interpolates that number like a fourth coordinate, so that cells which share a new vertex
/// agree on its key whatever their orientation, level or rank.
#pragma once

#include <tessera/base/communicator.h>

#include <cstdint>
#include <vector>

namespace tessera {

using Key = std::uint64_t;

inline constexpr Key key_modulus = (Key{1} << 61U) - 1;

/// A bijection of 64-bit numbers in which every input bit moves every output bit.
constexpr Key scramble(Key key) {
  key += 0x9E3779B97F4A7C15ULL;
  key = (key ^ key >> 30U) * 0xBF58476D1CE4E5B9ULL;
  key = (key ^ key >> 27U) * 0x94D049BB133111EBULL;
  return key ^ key >> 31U;
}

/// The key of vertex `number` of an unrefined mesh.
constexpr Key vertex_key(std::uint64_t number) {
  return scramble(number) % key_modulus;
}

/// The key of the midpoint of two vertices: (a + b) / 2 modulo the prime.
constexpr Key midpoint_key(Key a, Key b) {
  const Key sum = (a + b) % key_modulus;
  return sum % 2 == 0 ? sum / 2 : (sum + key_modulus) / 2;
}

/// A number in [0, 1) that depends on the key alone.
constexpr double unit_random(Key key) {
  return static_cast<double>(scramble(key) >> 11U) * 0x1p-53;
}

/// What a rank knows of one of its keys.
enum class KeyUse : std::uint8_t {
  local,    ///< no other rank has it
  shared,   ///< other ranks may have it
  borrowed, ///< another rank has it, and should own it
  excluded  ///< it gets no number, on any rank
};

/// Consecutive global numbers for keys.
struct Numbering {
  Layout layout;
  std::vector<GlobalIndex> numbers; ///< per key; -1 if it is excluded
};

/// Numbers the distinct keys of all ranks. The first rank that has a key owns it, and numbers
/// the keys it owns in the order given. Collective.
Numbering number_keys(const Communicator &comm, const std::vector<Key> &keys,
                      const std::vector<KeyUse> &uses);

/// As above for a list with repetitions, any key of which other ranks may have.
Numbering number_keys(const Communicator &comm, const std::vector<Key> &keys);

} // namespace tessera
