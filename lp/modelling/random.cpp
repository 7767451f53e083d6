#include "warpline/random.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>
#include <utility>

#include "warpline/errors.hpp"

namespace warpline {
namespace {

// long double differs between processors, and is slow.
using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
using Lenient =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

constexpr double largest_count = 0x1p53;
constexpr double largest_count_parameter = 1e9;  // the distribution functions get slow beyond it

/// The least count whose `cdf` reaches `chance`, by doubling steps from `guess` and then bisection.
template <class Cdf>
std::int64_t invert_counts(double chance, double guess, const Cdf& cdf) {
  const auto reaches = [&](std::int64_t count) { return count >= 0 && cdf(static_cast<double>(count)) >= chance; };
  auto high = static_cast<std::int64_t>(guess);
  std::int64_t low = high - 1;
  std::int64_t step = 1;
  for (; !reaches(high); step *= 2) {
    if (static_cast<double>(high) > largest_count) throw ModelError("a random count exceeds 2^53");
    low = std::exchange(high, high + step);
  }
  if (step == 1) {
    for (; reaches(low); step *= 2) high = std::exchange(low, low - step);
  }
  while (high - low > 1) {
    const std::int64_t middle = low + (high - low) / 2;
    (reaches(middle) ? high : low) = middle;
  }
  return high;
}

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

double Random::beta(double alpha, double beta) {
  require(alpha > 0, "beta: alpha must be positive", alpha);
  require(beta > 0, "beta: beta must be positive", beta);
  // Newton's method inside a bracket. Bisecting the bits of a double ends within 64 steps, however thin the tail.
  const double chance = uniform();
  std::uint64_t low = 0;
  auto high = std::bit_cast<std::uint64_t>(1.0);
  double next = alpha / (alpha + beta);
  for (int round = 0; high - low > 1; ++round) {
    const auto proposed = std::bit_cast<std::uint64_t>(next);
    const std::uint64_t bits = round < 20 && low < proposed && proposed < high ? proposed : low + (high - low) / 2;
    const auto x = std::bit_cast<double>(bits);
    const double excess = boost::math::ibeta(alpha, beta, x, Lenient{}) - chance;
    if (std::abs(excess) <= 1e-14 * chance) return x;
    (excess > 0 ? high : low) = bits;
    next = x - excess / boost::math::ibeta_derivative(alpha, beta, x, Lenient{});
  }
  return std::bit_cast<double>(high);
}

double Random::loglogistic(double shape, double scale) {
  require(shape > 0, "loglogistic: the shape must be positive", shape);
  require(scale >= 0, "loglogistic: the scale must not be negative", scale);
  const double u = uniform();
  return scale * std::pow(u / (1 - u), 1 / shape);
}

double Random::pareto(double shape, double scale) {
  require(shape > 0, "pareto: the shape must be positive", shape);
  require(scale >= 0, "pareto: the scale must not be negative", scale);
  return scale * std::pow(1 - uniform(), -1 / shape);
}

std::int64_t Random::poisson(double mean) {
  require(mean >= 0 && mean <= largest_count_parameter, "poisson: the mean must lie from 0 to 1e9", mean);
  return invert_counts(uniform(), mean, [&](double count) { return boost::math::gamma_q(count + 1, mean, Lenient{}); });
}

std::int64_t Random::geometric(double p) {
  require(p >= 1e-9 && p <= 1, "geometric: p must lie from 1e-9 to 1", p);
  return static_cast<std::int64_t>(exponential(1) / -std::log1p(-p));
}

std::int64_t Random::binomial(std::int64_t trials, double p) {
  const auto all = static_cast<double>(trials);
  require(all >= 0 && all <= largest_count_parameter, "binomial: the trials must number from 0 to 1e9", all);
  require(p >= 0 && p <= 1, "binomial: p must lie from 0 to 1", p);
  return invert_counts(uniform(), all * p, [&](double count) {
    return count >= all ? 1 : boost::math::ibetac(count + 1, all - count, p, Lenient{});
  });
}

std::int64_t Random::negative_binomial(double size, double mean) {
  require(size > 0 && std::isfinite(size), "negative_binomial: the size must be positive", size);
  require(mean >= 0 && mean <= largest_count_parameter, "negative_binomial: the mean must lie from 0 to 1e9", mean);
  return invert_counts(uniform(), mean, [&](double count) {
    return boost::math::ibetac(count + 1, size, mean / (size + mean), Lenient{});
  });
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
  std::size_t index = 0;  // counted with no branch, which could not be predicted
  for (const double weight : weights.first(weights.size() - 1)) index += point > (passed += weight) ? 1 : 0;
  return index;
}

std::size_t Random::choice_cumulative(std::span<const double> totals) {
  const double total = totals.empty() ? 0 : totals.back();
  require(total > 0 && std::isfinite(total), "choice: the weights must have a positive, finite sum", total);
  return static_cast<std::size_t>(std::lower_bound(totals.begin(), totals.end(), uniform() * total) - totals.begin());
}

}  // namespace warpline
