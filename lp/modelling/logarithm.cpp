#include "warpline/detail/logarithm.hpp"

namespace warpline::detail {
namespace {

/// 2 artanh((x - 1) / (x + 1)), in plain doubles so that every compiler makes the same table.
constexpr double log_by_series(double x) {
  const double ratio = (x - 1) / (x + 1);
  double sum = 0;
  for (int odd = 41; odd > 0; odd -= 2) sum = sum * ratio * ratio + 1.0 / odd;
  return 2 * ratio * sum;
}

constexpr std::array<LogPiece, 128> make_log_pieces() {
  std::array<LogPiece, 128> pieces{};
  for (std::uint64_t index = 0; index < pieces.size(); ++index) {
    const auto low = std::bit_cast<double>(LogPiece::range_start + (index << LogPiece::shift));
    const auto high = std::bit_cast<double>(LogPiece::range_start + ((index + 1) << LogPiece::shift));
    const double centre = low == 1 || high == 1 ? 1 : (low + high) / 2;
    pieces[index] = {centre, 1 / centre, log_by_series(centre)};
  }
  return pieces;
}

}  // namespace

constinit const std::array<LogPiece, 128> log_pieces = make_log_pieces();

}  // namespace warpline::detail
