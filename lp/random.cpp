#include "warpline/lp/random.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

#include "warpline/lp/errors.hpp"

namespace warpline {
namespace {

// long double differs between processors, and is slow.
using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace

RandomState RandomState::for_stream(std::uint64_t seed, std::uint64_t replication, std::uint64_t lp,
                                    std::uint64_t purpose) {
  // Feistel rounds keep all 128 bits, so two streams share a start only by a chance of 2^-128.
  RandomState state{seed, replication};
  for (const std::uint64_t word : {std::uint64_t{0}, lp, purpose, std::uint64_t{0}}) {
    state.high ^= detail::scramble(state.low ^ word);
    state.low ^= detail::scramble(state.high);
  }
  if (state.low == 0 && state.high == 0) state.low = 1;
  return state;
}

void Random::reject(const char* rule, double value) { throw ModelError(rule, ", got ", value); }

double Random::uniform(double low, double high) {
  require(low <= high, "uniform: high must not be below low", high);
  return low + (high - low) * uniform();
}

std::int64_t Random::integer(std::int64_t low, std::int64_t high) {
  require(low <= high, "integer: high must not be below low", static_cast<double>(high));
  const std::uint64_t count = static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low) + 1;
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(low) + (count == 0 ? bits() : index(count)));
}

double Random::erlang(int stages, double mean) {
  require(stages > 0, "erlang: the number of stages must be positive", stages);
  require(mean >= 0, "erlang: the mean must not be negative", mean);
  double sum = 0;
  for (int stage = 0; stage < stages; ++stage) sum += exponential(mean / stages);
  return sum;
}

double Random::gamma(double shape, double scale) {
  require(shape > 0, "gamma: the shape must be positive", shape);
  require(scale >= 0, "gamma: the scale must not be negative", scale);
  return scale * boost::math::gamma_p_inv(shape, uniform(), InDouble{});
}

double Random::normal(double mean, double deviation) {
  require(deviation >= 0, "normal: the deviation must not be negative", deviation);
  return mean - deviation * std::numbers::sqrt2 * boost::math::erfc_inv(2 * uniform(), InDouble{});
}

double Random::lognormal(double mu, double sigma) {
  require(sigma >= 0, "lognormal: sigma must not be negative", sigma);
  return std::exp(normal(mu, sigma));
}

double Random::weibull(double shape, double scale) {
  require(shape > 0, "weibull: the shape must be positive", shape);
  require(scale >= 0, "weibull: the scale must not be negative", scale);
  return scale * std::pow(exponential(1), 1 / shape);
}

double Random::triangular(double low, double mode, double high) {
  require(low <= mode && mode <= high, "triangular: the mode must lie between low and high", mode);
  const double u = uniform();
  const double width = high - low;
  if (u * width < mode - low) return low + std::sqrt(u * width * (mode - low));
  return high - std::sqrt((1 - u) * width * (high - mode));
}

std::size_t Random::choice(std::span<const double> weights) {
  double total = 0;
  for (const double weight : weights) {
    require(weight >= 0, "choice: a weight must not be negative", weight);
    total += weight;
  }
  require(total > 0 && std::isfinite(total), "choice: the weights must have a positive, finite sum", total);
  const double point = uniform() * total;
  double passed = 0;
  for (std::size_t i = 0; i + 1 < weights.size(); ++i) {
    passed += weights[i];
    if (point <= passed) return i;
  }
  return weights.size() - 1;
}

std::size_t Random::choice_cumulative(std::span<const double> totals) {
  const double total = totals.empty() ? 0 : totals.back();
  require(total > 0 && std::isfinite(total), "choice: the weights must have a positive, finite sum", total);
  return static_cast<std::size_t>(std::lower_bound(totals.begin(), totals.end(), uniform() * total) - totals.begin());
}

}  // namespace warpline
