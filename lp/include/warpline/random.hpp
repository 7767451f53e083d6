#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "warpline/detail/hash.hpp"
#include "warpline/detail/logarithm.hpp"

namespace warpline {

/// The generator xoroshiro128++ (Blackman and Vigna 2021).
struct RandomState {
  std::uint64_t low = 1;
  std::uint64_t high = 0;

  static RandomState for_stream(std::uint64_t seed, std::uint64_t replication, std::uint64_t lp, std::uint64_t purpose);

  std::uint64_t next() {
    const std::uint64_t result = std::rotl(low + high, 17) + low;
    const std::uint64_t mixed = high ^ low;
    low = std::rotl(low, 49) ^ mixed ^ mixed << 21;
    high = std::rotl(mixed, 28);
    return result;
  }
};

/// Draws from a stream that lives elsewhere; do not keep it in an LP's state. Each variate takes one number
/// (Erlang takes one per stage) and rises with it, which is what common random numbers and antithetic runs need.
class Random {
 public:
  explicit Random(RandomState& state, bool antithetic = false) : state_(&state), flip_(antithetic ? ~0ULL : 0) {}

  std::uint64_t bits() { return state_->next() ^ flip_; }
  /// Strictly between 0 and 1.
  double uniform() { return uniform_of(bits()); }
  double uniform(double low, double high);
  bool chance(double probability) { return uniform() < probability; }
  /// From 0 to `count` - 1.
  std::uint64_t index(std::uint64_t count) {
    require(count > 0, "index: the count must be positive", 0);
    return detail::multiply_high(bits(), count);
  }
  /// From `low` to `high`, both included.
  std::int64_t integer(std::int64_t low, std::int64_t high);
  double exponential(double mean) {
    require(mean >= 0, "exponential: the mean must not be negative", mean);
    return -mean * detail::quick_log(uniform_of(~bits()));  // exactly 1 - uniform()
  }
  /// `mean` is that of the sum of all stages.
  double erlang(int stages, double mean);
  double gamma(double shape, double scale);
  double normal(double mean, double deviation);
  /// `mu` and `sigma` are the mean and deviation of the logarithm.
  double lognormal(double mu, double sigma);
  double weibull(double shape, double scale);
  double triangular(double low, double mode, double high);
  /// Between 0 and 1.
  double beta(double alpha, double beta);
  /// `scale` is the median.
  double loglogistic(double shape, double scale);
  /// `scale` is the least value.
  double pareto(double shape, double scale);
  std::int64_t poisson(double mean);
  /// The failures before the first success.
  std::int64_t geometric(double p);
  std::int64_t binomial(std::int64_t trials, double p);
  /// The variance is `mean` + `mean`^2 / `size`.
  std::int64_t negative_binomial(double size, double mean);
  /// An index, drawn in proportion to its weight.
  std::size_t choice(std::span<const double> weights);
  /// The same from running totals of the weights, in logarithmic time.
  std::size_t choice_cumulative(std::span<const double> totals);

  /// Returns `draw(random)` on the substream that two keys name, such as a job and its step, and leaves this stream
  /// where it is. So the job gets the same numbers whenever its turn comes.
  template <class Draw>
  auto keyed(std::uint64_t first_key, std::uint64_t second_key, const Draw& draw) const {
    const std::uint64_t low = detail::scramble(state_->low ^ first_key);
    RandomState substream{low, detail::scramble(state_->high ^ low ^ second_key)};
    Random random(substream, flip_ != 0);
    return draw(random);
  }

 private:
  /// (n + 1/2) / 2^52 for the leading 52 bits n. As a mantissa they give 1 + n / 2^52, and the subtraction is exact.
  static double uniform_of(std::uint64_t bits) {
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(1.0) | bits >> 12) - (1 - 0x1p-53);
  }
  static void require(bool holds, const char* rule, double value) {
    if (!holds) [[unlikely]]
      reject(rule, value);
  }
  [[noreturn]] static void reject(const char* rule, double value);

  RandomState* state_;
  std::uint64_t flip_;
};

}  // namespace warpline
