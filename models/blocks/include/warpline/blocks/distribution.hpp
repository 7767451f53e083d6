#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "warpline/blocks/distribution_families.hpp"
#include "warpline/blocks/key_error.hpp"

namespace warpline {

/// A distribution of durations or counts, as a value that is cheap to copy. It belongs in a model's read-only data.
/// It never gives less than 0: only a normal could, and its negative draws count as 0. Bad parameters throw KeyError.
class Distribution {
 public:
  /// Such as `Distribution("weibull", {2.186, 83.3})`, with the parameters in the order of `Random`'s.
  Distribution(std::string_view name, const std::vector<double>& parameters) : family_(&family(name)) {
    const auto& expected = family_->parameters;
    if (parameters.size() > expected.size()) throw KeyError("distribution", "too many parameters for ", name);
    const char* bound = nullptr;
    for (std::size_t at = 0; at < expected.size(); ++at) {
      const auto& [key, rule, fallback] = expected[at];
      if (at >= parameters.size() && std::isnan(fallback)) throw KeyError(key, "is missing");
      const double value = values_.at(at) = at < parameters.size() ? parameters[at] : fallback;
      if (!std::isfinite(value)) throw KeyError(key, "must be finite, got ", value);
      if (!rule.holds(value)) throw KeyError(key, rule.text, ", got ", value);
      if (bound != nullptr && value < values_.at(at - 1)) {
        throw KeyError(key, "must not be below ", bound, " (", values_.at(at - 1), "), got ", value);
      }
      bound = key == "low" ? "low" : key == "mode" ? "mode" : nullptr;
    }
    mean_ = family_->mean(values_);
    is_discrete_ = !fixed_values().empty();
    is_exponential_ = name == "exponential";
  }

  static Distribution constant(double value) { return {"constant", {value}}; }
  static Distribution exponential(double mean) { return {"exponential", {mean}}; }
  /// By the mean and deviation of the draws themselves, not of their logarithms.
  static Distribution lognormal_by_mean(double mean, double deviation) {
    if (!(mean > 0 && mean < forever)) throw KeyError("mean", "must be positive, got ", mean);
    if (!(deviation >= 0 && deviation < forever)) throw KeyError("deviation", "must not be negative, got ", deviation);
    const double variance = std::log1p(deviation / mean * deviation / mean);
    return {"lognormal", {std::log(mean) - variance / 2, std::sqrt(variance)}};
  }

  /// Draws one of the values, all alike or in proportion to their weights.
  static Distribution empirical(const std::vector<double>& values, std::vector<double> weights = {}) {
    require_sample("values", values);
    if (weights.empty()) weights.assign(values.size(), 1);
    require_sample("weights", weights);
    if (weights.size() != values.size()) {
      throw KeyError("weights", "there are ", weights.size(), " for ", values.size(), " values");
    }
    std::vector<std::pair<double, double>> pairs;
    pairs.reserve(values.size());
    for (std::size_t at = 0; at < values.size(); ++at) pairs.emplace_back(values[at], weights[at]);
    std::sort(pairs.begin(), pairs.end());  // so that a draw rises with its random number
    Sample sample;
    double total = 0;
    for (const auto& [value, weight] : pairs) {
      sample.values.push_back(value);
      sample.totals.push_back(total += weight);
    }
    if (!(total > 0 && total < forever)) throw KeyError("weights", "must have a positive, finite sum");
    return {std::move(sample), std::inner_product(values.begin(), values.end(), weights.begin(), 0.0) / total};
  }

  /// Replays the values in order, once or over and over.
  static Distribution trace(std::vector<double> values, bool repeat = false) {
    require_sample("values", values);
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    return {Sample{std::move(values), {}, repeat}, mean};
  }

  static const DistributionFamily& family(std::string_view name) {
    std::string known;
    for (const DistributionFamily& family : DistributionFamily::all()) {
      if (family.name == name) return family;
      known += concat(family.name, ", ");
    }
    throw KeyError("distribution", "'", name, "' is unknown; there are ", known, "empirical and trace");
  }

  /// `turn` counts the draws so far, and is kept by the LP. Only a trace uses it.
  [[gnu::always_inline]] double draw(Random& random, std::uint64_t turn = 0) const {
    // By far the most common family. Inlined, its generator stays in registers.
    return is_exponential_ ? random.exponential(mean_) + 0.0 : draw_other(random, turn);
  }

  bool is_trace() const { return sample_ && sample_->totals.empty(); }
  /// Whether this is a trace with no value for that turn.
  bool has_ended(std::uint64_t turn) const { return is_trace() && !sample_->repeats && turn >= sample_->values.size(); }
  /// Values whose sums give every draw, where draws can be equal. Empty for a continuous distribution.
  std::vector<double> fixed_values() const {
    if (sample_) return sample_->values;
    if (family_->name == "constant" || (family_->name == "uniform" && values_[0] == values_[1])) return {mean_};
    for (const std::string_view name :
         {"integer", "poisson", "geometric", "chance", "binomial", "negative_binomial", "index"}) {
      if (family_->name == name) return {1};
    }
    return {};
  }
  /// Whether `fixed_values` has any.
  bool is_discrete() const { return is_discrete_; }
  /// Of what `draw` returns; it may be infinite.
  double mean() const { return mean_; }
  /// The share of draws that are negative, and so count as 0.
  double negative_share() const {
    if (family_ == nullptr || family_->name != "normal" || values_[1] == 0) return 0;
    return std::erfc(values_[0] / values_[1] / std::numbers::sqrt2) / 2;
  }

 private:
  struct Sample {
    std::vector<double> values;
    std::vector<double> totals;  // of the weights; empty in a trace
    bool repeats = false;
  };

  Distribution(Sample sample, double mean) : sample_(std::make_shared<const Sample>(std::move(sample))), mean_(mean) {}

  double draw_other(Random& random, std::uint64_t turn) const {
    if (family_ != nullptr) return std::max(0.0, family_->draw(random, values_));
    if (!is_trace()) return sample_->values[random.choice_cumulative(sample_->totals)];
    if (has_ended(turn)) {
      throw ModelError("the trace has run out after ", sample_->values.size(), " values; lengthen or repeat it");
    }
    return sample_->values[turn % sample_->values.size()];
  }

  static void require_sample(std::string_view key, const std::vector<double>& numbers) {
    if (numbers.empty()) throw KeyError(key, "must not be empty");
    for (const double number : numbers) {
      if (!(number >= 0 && number < forever)) throw KeyError(key, "must be finite and not negative, got ", number);
    }
  }

  const DistributionFamily* family_ = nullptr;
  DistributionFamily::Values values_{};
  std::shared_ptr<const Sample> sample_;
  double mean_ = 0;
  bool is_discrete_ = true;
  bool is_exponential_ = false;
};

}  // namespace warpline
