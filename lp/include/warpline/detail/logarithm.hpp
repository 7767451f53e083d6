#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <numbers>

namespace warpline::detail {

/// The range from 0.6875 to 1.375, cut into 128 pieces by the leading bits.
struct LogPiece {
  static constexpr std::uint64_t range_start = std::bit_cast<std::uint64_t>(0.6875);
  static constexpr int shift = 45;

  double centre;  // 1 in the two pieces beside 1, so that small results keep their precision
  double inverse;
  double log;
};

extern const std::array<LogPiece, 128> log_pieces;

/// The natural logarithm of a positive, normal number, to a few units in the last place, by a table and a short series
/// (Tang 1990). Unlike the C library's, it is inlined, has no branch, and gives the same bits on every processor.
inline double quick_log(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const std::uint64_t offset = bits - LogPiece::range_start;
  const LogPiece& piece = log_pieces[offset >> LogPiece::shift & 127];
  const auto exponent = static_cast<double>(static_cast<std::int64_t>(offset) >> 52);
  const double r = (std::bit_cast<double>(bits - (offset >> 52 << 52)) - piece.centre) * piece.inverse;
  const double r2 = r * r;
  const double low_terms = r2 * (r * (1.0 / 3) - 0.5);
  const double high_terms = (r2 * r2) * ((r * 0.2 - 0.25) + r2 * (r * (1.0 / 7) - 1.0 / 6));
  return ((exponent * std::numbers::ln2 + piece.log) + r + low_terms) + high_terms;
}

}  // namespace warpline::detail
