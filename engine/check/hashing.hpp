#pragma once

#include <bit>
#include <cmath>

#include "warpline/detail/bytes.hpp"
#include "warpline/detail/hash.hpp"

namespace warpline::detail {

inline std::uint64_t absorb_bytes(std::uint64_t hash, ByteView bytes) {
  std::uint64_t word = 0;
  for (; bytes.size() >= sizeof word; bytes = bytes.subspan(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    hash = absorb(hash + 1, word);
  }
  word = bytes.size();
  for (const unsigned char byte : bytes) word = word << 8 | byte;
  return absorb(hash + 1, word);
}

/// Every NaN counts as the same.
inline std::uint64_t absorb_named(std::uint64_t hash, std::string_view name, double value) {
  hash = absorb_bytes(hash, {reinterpret_cast<const unsigned char*>(name.data()), name.size()});
  return absorb(hash, std::isnan(value) ? 1 : std::bit_cast<std::uint64_t>(value));
}

}  // namespace warpline::detail
