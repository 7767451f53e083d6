#include "warpline/random.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <functional>
#include <numbers>
#include <set>

#include "warpline/errors.hpp"

namespace warpline {
namespace {

constexpr int draws = 20'000;

using Draw = std::function<double(Random&)>;

struct Distribution {
  const char* name;
  Draw draw;
  std::function<double(double)> cdf;
};

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }
double three_stage_cdf(double x) { return 1 - std::exp(-x) * (1 + x + x * x / 2); }

std::vector<Distribution> distributions() {
  return {
      {"uniform", [](Random& r) { return r.uniform(); }, [](double x) { return x; }},
      {"uniform range", [](Random& r) { return r.uniform(-2, 6); }, [](double x) { return (x + 2) / 8; }},
      {"exponential", [](Random& r) { return r.exponential(3); }, [](double x) { return 1 - std::exp(-x / 3); }},
      {"erlang", [](Random& r) { return r.erlang(3, 6); }, [](double x) { return three_stage_cdf(x / 2); }},
      {"gamma 3", [](Random& r) { return r.gamma(3, 5); }, [](double x) { return three_stage_cdf(x / 5); }},
      {"gamma 1/2", [](Random& r) { return r.gamma(0.5, 2); }, [](double x) { return std::erf(std::sqrt(x / 2)); }},
      {"normal", [](Random& r) { return r.normal(1, 2); }, [](double x) { return normal_cdf((x - 1) / 2); }},
      {"lognormal", [](Random& r) { return r.lognormal(1, 0.5); },
       [](double x) { return normal_cdf((std::log(x) - 1) / 0.5); }},
      {"weibull", [](Random& r) { return r.weibull(2, 3); }, [](double x) { return 1 - std::exp(-x * x / 9); }},
      {"triangular", [](Random& r) { return r.triangular(1, 2, 5); },
       [](double x) { return x < 2 ? (x - 1) * (x - 1) / 4 : 1 - (5 - x) * (5 - x) / 12; }},
      {"beta 2 3", [](Random& r) { return r.beta(2, 3); }, [](double x) { return x * x * (6 - 8 * x + 3 * x * x); }},
      {"beta 1/2 1/2", [](Random& r) { return r.beta(0.5, 0.5); },
       [](double x) { return 2 / std::numbers::pi * std::asin(std::sqrt(x)); }},
      {"beta 1/20 1", [](Random& r) { return r.beta(0.05, 1); }, [](double x) { return std::pow(x, 0.05); }},
      {"loglogistic", [](Random& r) { return r.loglogistic(2, 3); }, [](double x) { return x * x / (9 + x * x); }},
      {"pareto", [](Random& r) { return r.pareto(2, 3); }, [](double x) { return 1 - 9 / (x * x); }},
  };
}

/// The chance of 0, and the chance of k + 1 over that of k.
struct CountLaw {
  const char* name;
  Draw draw;
  double first;
  std::function<double(double)> step;
};

std::vector<CountLaw> count_laws() {
  return {
      {"poisson", [](Random& r) { return r.poisson(3.5); }, std::exp(-3.5), [](double k) { return 3.5 / (k + 1); }},
      {"poisson 400", [](Random& r) { return r.poisson(400); }, std::exp(-400), [](double k) { return 400 / (k + 1); }},
      {"poisson 0", [](Random& r) { return r.poisson(0); }, 1, [](double) { return 0; }},
      {"geometric", [](Random& r) { return r.geometric(0.2); }, 0.2, [](double) { return 0.8; }},
      {"geometric 1", [](Random& r) { return r.geometric(1); }, 1, [](double) { return 0; }},
      {"binomial", [](Random& r) { return r.binomial(12, 0.75); }, std::pow(0.25, 12),
       [](double k) { return 3 * (12 - k) / (k + 1); }},
      {"binomial 0", [](Random& r) { return r.binomial(12, 0); }, 1, [](double) { return 0; }},
      {"binomial 1", [](Random& r) { return 12 - r.binomial(12, 1); }, 1, [](double) { return 0; }},
      {"negative_binomial", [](Random& r) { return r.negative_binomial(0.4, 8.6); }, std::pow(0.4 / 9, 0.4),
       [](double k) { return (k + 0.4) / (k + 1) * 8.6 / 9; }},
  };
}

std::vector<double> sample(const Draw& draw, int count, bool antithetic = false) {
  RandomState state = RandomState::for_stream(1, 0, 0, 0);
  Random random(state, antithetic);
  std::vector<double> values(static_cast<std::size_t>(count));
  for (double& value : values) value = draw(random);
  return values;
}

/// Each value from 0 up must come within four standard errors of its chance.
void expect_chances(const Draw& draw, const std::vector<double>& chances) {
  std::vector<double> counts(chances.size());
  for (const double value : sample(draw, draws)) ++counts.at(static_cast<std::size_t>(value));
  for (std::size_t value = 0; value < chances.size(); ++value) {
    const double chance = chances[value];
    EXPECT_NEAR(counts[value] / draws, chance, 4 * std::sqrt(chance * (1 - chance) / draws)) << value;
  }
}

TEST(RandomState, StartsAsThePublishedGeneratorDoes) {
  // The first outputs of the authors' xoroshiro128plusplus.c from the state {1, 2}.
  RandomState state{1, 2};
  for (const std::uint64_t expected : {393217ULL, 669327710093319ULL, 1732421326133921491ULL, 11394790081659126983ULL,
                                       9555452776773192676ULL, 3586421180005889563ULL}) {
    EXPECT_EQ(state.next(), expected);
  }
}

TEST(RandomState, EverySeedReplicationLpAndPurposeHasItsOwnStream) {
  constexpr std::array<std::uint64_t, 4> values{0, 1, 1ULL << 32, ~0ULL};
  std::set<std::uint64_t> outputs;
  for (std::size_t pick = 0; pick < 256; ++pick) {
    RandomState state = RandomState::for_stream(values.at(pick % 4), values.at(pick / 4 % 4), values.at(pick / 16 % 4),
                                                values.at(pick / 64));
    for (int draw = 0; draw < 10; ++draw) outputs.insert(state.next());
  }
  EXPECT_EQ(outputs.size(), 2560U);
}

TEST(RandomState, TheFirstDrawsOfNeighbouringLpsAreUncorrelated) {
  double sum = 0;
  double previous = 0;
  for (std::uint64_t lp = 0; lp < draws; ++lp) {
    RandomState state = RandomState::for_stream(0, 0, lp, 0);
    const double centred = Random(state).uniform() - 0.5;
    sum += centred * std::exchange(previous, centred);
  }
  EXPECT_NEAR(12 * sum / draws, 0, 4 / std::sqrt(draws));
}

TEST(Random, ContinuousVariatesPassAKolmogorovSmirnovTest) {
  for (const Distribution& distribution : distributions()) {
    std::vector<double> values = sample(distribution.draw, draws);
    std::sort(values.begin(), values.end());
    double distance = 0;
    double below = 0;
    for (const double value : values) {
      const double expected = distribution.cdf(value);
      ASSERT_FALSE(std::isnan(expected)) << distribution.name;
      distance = std::max({distance, expected - below / draws, (below + 1) / draws - expected});
      ++below;
    }
    EXPECT_LT(distance, 1.95 / std::sqrt(draws)) << distribution.name;  // the critical value at 0.1%
  }
}

TEST(Random, AnAntitheticVariateLiesAtTheOppositeQuantile) {
  for (const Distribution& distribution : distributions()) {
    if (distribution.name == std::string("erlang")) continue;  // it takes several numbers
    const std::vector<double> plain = sample(distribution.draw, 100);
    const std::vector<double> mirrored = sample(distribution.draw, 100, true);
    for (std::size_t draw = 0; draw < plain.size(); ++draw) {
      ASSERT_NEAR(distribution.cdf(plain[draw]) + distribution.cdf(mirrored[draw]), 1, 1e-9) << distribution.name;
    }
  }
}

TEST(Random, DiscreteVariatesComeWithTheirChances) {
  expect_chances([](Random& r) { return r.chance(0.3); }, {0.7, 0.3});
  expect_chances([](Random& r) { return r.index(4); }, {0.25, 0.25, 0.25, 0.25});
  expect_chances([](Random& r) { return r.integer(-3, 1) + 3; }, {0.2, 0.2, 0.2, 0.2, 0.2});
  expect_chances([](Random& r) { return r.integer(INT64_MIN, INT64_MAX) < 0; }, {0.5, 0.5});
  expect_chances([](Random& r) { return r.choice(std::array{0.0, 1.0, 0.0, 3.0, 0.0}); }, {0, 0.25, 0, 0.75, 0});
  expect_chances(
      [](Random& r) {
        return r.choice_cumulative(std::array{0.0, 1.0, 1.0, 4.0, 4.0});
      },
      {0, 0.25, 0, 0.75, 0});
}

TEST(Random, ACountIsTheQuantileOfItsUniformNumber) {
  const std::vector<double> uniforms = sample([](Random& r) { return r.uniform(); }, 2'000);
  for (const CountLaw& law : count_laws()) {
    const std::vector<double> counts = sample(law.draw, 2'000);
    for (std::size_t draw = 0; draw < counts.size(); ++draw) {
      int expected = 0;
      double chance = law.first;
      for (double total = chance; total < uniforms[draw]; total += chance) chance *= law.step(expected++);
      ASSERT_EQ(counts[draw], expected) << law.name;
    }
  }
}

TEST(Random, AKeyedDrawDependsOnItsKeysAndNotOnOtherKeyedDraws) {
  RandomState state = RandomState::for_stream(1, 0, 0, 0);
  const auto uniform = [](Random& own) { return own.uniform(); };
  const double first = Random(state).keyed(0, 0, uniform);
  std::array<double, 3> sums{};
  for (std::uint64_t job = 0; job < draws; ++job) {
    const double centred = Random(state).keyed(job, 0, uniform) - 0.5;
    sums[0] += centred * std::sqrt(12);
    sums[1] += centred * (Random(state).keyed(job + 1, 0, uniform) - 0.5) * 12;
    sums[2] += centred * (Random(state).keyed(job, 1, uniform) - 0.5) * 12;
  }
  for (const double sum : sums) EXPECT_NEAR(sum / draws, 0, 4 / std::sqrt(draws));
  EXPECT_EQ(Random(state).keyed(0, 0, uniform), first);
  EXPECT_EQ(Random(state, true).keyed(0, 0, uniform), 1 - first);
}

TEST(Random, TheExtremeBitsGiveNeitherZeroNorOne) {
  for (const bool antithetic : {false, true}) {
    RandomState state{0, 0};  // yields only zeros
    Random random(state, antithetic);
    EXPECT_THAT(random.uniform(), testing::AllOf(testing::Gt(0), testing::Lt(1)));
    for (const Distribution& distribution : distributions()) {
      EXPECT_TRUE(std::isfinite(distribution.draw(random))) << distribution.name;
    }
    for (const CountLaw& law : count_laws()) EXPECT_GE(law.draw(random), 0) << law.name;
  }
}

TEST(Random, ABadParameterIsAnErrorThatNamesTheDistribution) {
  const std::vector<std::pair<const char*, Draw>> mistakes{
      {"uniform", [](Random& r) { return r.uniform(2, 1); }},
      {"index", [](Random& r) { return r.index(0); }},
      {"integer", [](Random& r) { return r.integer(2, 1); }},
      {"exponential", [](Random& r) { return r.exponential(-1); }},
      {"exponential", [](Random& r) { return r.exponential(std::nan("")); }},
      {"erlang", [](Random& r) { return r.erlang(0, 1); }},
      {"erlang", [](Random& r) { return r.erlang(1, -1); }},
      {"gamma", [](Random& r) { return r.gamma(0, 1); }},
      {"gamma", [](Random& r) { return r.gamma(1, -1); }},
      {"normal", [](Random& r) { return r.normal(0, -1); }},
      {"lognormal", [](Random& r) { return r.lognormal(0, -1); }},
      {"weibull", [](Random& r) { return r.weibull(0, 1); }},
      {"weibull", [](Random& r) { return r.weibull(1, -1); }},
      {"triangular", [](Random& r) { return r.triangular(0, 2, 1); }},
      {"beta", [](Random& r) { return r.beta(0, 1); }},
      {"loglogistic", [](Random& r) { return r.loglogistic(0, 1); }},
      {"pareto", [](Random& r) { return r.pareto(1, -1); }},
      {"poisson", [](Random& r) { return r.poisson(-1); }},
      {"geometric", [](Random& r) { return r.geometric(0); }},
      {"binomial", [](Random& r) { return r.binomial(3, 1.5); }},
      {"negative_binomial", [](Random& r) { return r.negative_binomial(0, 1); }},
      {"choice", [](Random& r) { return r.choice({}); }},
      {"choice",
       [](Random& r) {
         return r.choice(std::array{2.0, -1.0});
       }},
      {"choice",
       [](Random& r) {
         return r.choice_cumulative(std::array{0.0, 0.0});
       }},
  };
  for (const auto& mistake : mistakes) {
    EXPECT_THAT([&] { sample(mistake.second, 1); },
                testing::ThrowsMessage<ModelError>(testing::StartsWith(mistake.first)));
  }
}

}  // namespace
}  // namespace warpline
