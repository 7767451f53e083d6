#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <string_view>
#include <vector>
#include <warpline/warpline.hpp>

namespace warpline {

/// A kind of distribution that a name and a few numbers describe. Names are those of `Random`.
struct DistributionFamily {
  using Values = std::array<double, 4>;

  struct Rule {
    bool (*holds)(double);
    const char* text;
  };
  struct Parameter {
    std::string_view name;
    Rule rule;
    double fallback = not_a_number;  // where it may be left out
  };

  std::string_view name;
  std::vector<Parameter> parameters;
  double (*draw)(Random&, const Values&);
  /// The mean where a negative draw counts as 0. Only a normal's allows for any.
  double (*mean)(const Values&);

  static const std::vector<DistributionFamily>& all();
};

namespace distribution_rules {

using Rule = DistributionFamily::Rule;

inline constexpr Rule any{[](double) { return true; }, ""};
inline constexpr Rule positive{[](double x) { return x > 0; }, "must be positive"};
inline constexpr Rule non_negative{[](double x) { return x >= 0; }, "must not be negative"};
inline constexpr Rule probability{[](double x) { return x >= 0 && x <= 1; }, "must lie from 0 to 1"};
inline constexpr Rule success{[](double x) { return x >= 1e-9 && x <= 1; }, "must lie from 1e-9 to 1"};
inline constexpr Rule count_mean{[](double x) { return x >= 0 && x <= 1e9; }, "must lie from 0 to 1e9"};
inline constexpr Rule whole{[](double x) { return x >= 0 && x <= 1e9 && x == std::floor(x); },
                            "must be a whole number from 0 to 1e9"};
inline constexpr Rule count{[](double x) { return x >= 1 && x <= 1e6 && x == std::floor(x); },
                            "must be a whole number from 1 to 1e6"};

}  // namespace distribution_rules

inline const std::vector<DistributionFamily>& DistributionFamily::all() {
  using namespace distribution_rules;
  using std::numbers::pi;
  using V = const Values&;
  using Whole = std::int64_t;
  // clang-format off
  static const std::vector<DistributionFamily> families{
      {"constant", {{"value", non_negative}},
       [](Random&, V v) { return v[0]; }, [](V v) { return v[0]; }},
      {"exponential", {{"mean", non_negative}},
       [](Random& r, V v) { return r.exponential(v[0]); }, [](V v) { return v[0]; }},
      {"erlang", {{"stages", count}, {"mean", non_negative}},
       [](Random& r, V v) { return r.erlang(static_cast<int>(v[0]), v[1]); }, [](V v) { return v[1]; }},
      {"gamma", {{"shape", positive}, {"scale", non_negative}},
       [](Random& r, V v) { return r.gamma(v[0], v[1]); }, [](V v) { return v[0] * v[1]; }},
      {"weibull", {{"shape", positive}, {"scale", non_negative}},
       [](Random& r, V v) { return r.weibull(v[0], v[1]); }, [](V v) { return v[1] * std::tgamma(1 + 1 / v[0]); }},
      {"normal", {{"mean", non_negative}, {"deviation", non_negative}},
       [](Random& r, V v) { return r.normal(v[0], v[1]); },
       [](V v) {
         const double z = v[1] > 0 ? v[0] / v[1] : forever;
         return v[0] * std::erfc(-z / std::numbers::sqrt2) / 2 + v[1] * std::exp(-z * z / 2) / std::sqrt(2 * pi);
       }},
      {"lognormal", {{"mu", any}, {"sigma", non_negative}},
       [](Random& r, V v) { return r.lognormal(v[0], v[1]); }, [](V v) { return std::exp(v[0] + v[1] * v[1] / 2); }},
      {"loglogistic", {{"shape", positive}, {"scale", positive}},
       [](Random& r, V v) { return r.loglogistic(v[0], v[1]); },
       [](V v) { return v[0] > 1 ? v[1] * (pi / v[0]) / std::sin(pi / v[0]) : forever; }},
      {"pareto", {{"shape", positive}, {"scale", positive}},
       [](Random& r, V v) { return r.pareto(v[0], v[1]); },
       [](V v) { return v[0] > 1 ? v[0] * v[1] / (v[0] - 1) : forever; }},
      {"uniform", {{"low", non_negative}, {"high", non_negative}},
       [](Random& r, V v) { return r.uniform(v[0], v[1]); }, [](V v) { return (v[0] + v[1]) / 2; }},
      {"triangular", {{"low", non_negative}, {"mode", non_negative}, {"high", non_negative}},
       [](Random& r, V v) { return r.triangular(v[0], v[1], v[2]); }, [](V v) { return (v[0] + v[1] + v[2]) / 3; }},
      {"beta", {{"alpha", positive}, {"beta", positive}, {"low", non_negative, 0}, {"high", non_negative, 1}},
       [](Random& r, V v) { return v[2] + (v[3] - v[2]) * r.beta(v[0], v[1]); },
       [](V v) { return v[2] + (v[3] - v[2]) * v[0] / (v[0] + v[1]); }},
      {"chance", {{"p", probability}},
       [](Random& r, V v) { return r.chance(1 - v[0]) ? 0.0 : 1.0; }, [](V v) { return v[0]; }},
      {"index", {{"count", count}},
       [](Random& r, V v) -> double { return r.index(static_cast<std::uint64_t>(v[0])); },
       [](V v) { return (v[0] - 1) / 2; }},
      {"integer", {{"low", whole}, {"high", whole}},
       [](Random& r, V v) -> double { return r.integer(static_cast<Whole>(v[0]), static_cast<Whole>(v[1])); },
       [](V v) { return (v[0] + v[1]) / 2; }},
      {"poisson", {{"mean", count_mean}},
       [](Random& r, V v) -> double { return r.poisson(v[0]); }, [](V v) { return v[0]; }},
      {"geometric", {{"p", success}},
       [](Random& r, V v) -> double { return r.geometric(v[0]); }, [](V v) { return (1 - v[0]) / v[0]; }},
      {"binomial", {{"trials", whole}, {"p", probability}},
       [](Random& r, V v) -> double { return r.binomial(static_cast<Whole>(v[0]), v[1]); },
       [](V v) { return v[0] * v[1]; }},
      {"negative_binomial", {{"size", positive}, {"mean", count_mean}},
       [](Random& r, V v) -> double { return r.negative_binomial(v[0], v[1]); }, [](V v) { return v[1]; }},
  };
  // clang-format on
  return families;
}

}  // namespace warpline
