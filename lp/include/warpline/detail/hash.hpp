#pragma once

#include <cstdint>

namespace warpline::detail {

__extension__ using Wide = unsigned __int128;

inline constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15ULL;

constexpr std::uint64_t multiply_high(std::uint64_t a, std::uint64_t b) {
  return static_cast<std::uint64_t>(Wide{a} * b >> 64);
}

/// One step of SplitMix64 (Steele, Lea and Flood 2014): a bijection in which every bit reaches every other.
constexpr std::uint64_t scramble(std::uint64_t word) {
  word += golden_gamma;
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9ULL;
  word = (word ^ word >> 27) * 0x94d049bb133111ebULL;
  return word ^ word >> 31;
}

/// Adds a word to a running hash, in one multiplication. The order of the words matters.
constexpr std::uint64_t absorb(std::uint64_t hash, std::uint64_t word) {
  const Wide product = Wide{hash ^ word} * golden_gamma;
  return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
}

}  // namespace warpline::detail
