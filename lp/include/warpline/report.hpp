#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "warpline/counts.hpp"
#include "warpline/detail/data_type.hpp"
#include "warpline/detail/exact_sum.hpp"
#include "warpline/statistics.hpp"

namespace warpline {
namespace detail {

/// One of the run's results, gathered from LPs in a way that does not depend on their order.
struct Metric {
  enum class Kind { sum, mean, min, max, quantile };

  Kind kind = Kind::sum;
  ExactSum total;
  ExactSum weight;
  double extreme = not_a_number;
  Quantiles observations = {};
  double share = 0;  // of a quantile

  void add(double value, double value_weight);
  bool is_like(const Metric& other) const { return kind == other.kind && share == other.share; }
  void merge(const Metric& other);
  double value() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& kind& total& weight& extreme& observations& share;
  }
};

/// Every LP looks its metrics up by name, and most names differ in length.
struct ShorterFirst {
  using is_transparent = void;  // NOLINT(readability-identifier-naming)

  bool operator()(std::string_view one, std::string_view other) const {
    return one.size() != other.size() ? one.size() < other.size() : one < other;
  }
};

using Metrics = std::map<std::string, Metric, ShorterFirst>;

[[noreturn]] void reject_mixed_metric(std::string_view name);

/// The metric of that name, made if new. Throws a ModelError where it exists as another kind.
Metric& find_metric(Metrics& metrics, std::string_view name, Metric::Kind kind, double share = 0);

}  // namespace detail

/// Takes an LP's results in `finish`: cells for its own row of /lps, and its share of the run's metrics.
class Report {
 public:
  using Cells = std::vector<std::pair<std::string, double>>;

  Report(LpId id, Time warmup, Time end, const void* data, Cells& cells, detail::Metrics& metrics,
         detail::DataType data_type, std::span<const detail::CountHistory> counts = {}, Time planned_end = forever)
      : id_(id),
        warmup_(warmup),
        end_(end),
        data_(data),
        data_type_(data_type),
        cells_(cells),
        metrics_(metrics),
        counts_(counts),
        planned_end_(planned_end) {}

  LpId id() const { return id_; }
  Time warmup() const { return warmup_; }
  /// When this LP's time ended: its stop, its own end time or the run's, whichever came first.
  Time end() const { return end_; }
  /// The run's `--end`. It lies after `end()` where the events ran out before it.
  Time planned_end() const { return planned_end_; }
  /// The model's read-only data. Name the `Context`'s first type.
  template <class Data>
  const Data& data() const {
    return data_type_.cast<Data>(data_);
  }
  /// The rows of the counts that the model declares for this enum. The first is at time 0.
  template <class Kind>
  const std::vector<CountRow>& counts() const {
    return counts_of(typeid(Kind));
  }
  double time_mean(const TimeWeighted& level) const { return level.mean(warmup_, end_); }

  template <class Number>
  requires std::is_arithmetic_v<Number>
  void column(std::string_view name, Number value) { cells_.emplace_back(name, static_cast<double>(value)); }
  void column(std::string_view name, const Counter& counter) { column(name, counter.value()); }
  void column(std::string_view name, const TimeWeighted& level) { column(name, time_mean(level)); }
  /// Writes `name.count`, `.mean`, `.deviation`, `.min` and `.max`.
  void column(std::string_view name, const Tally& tally);
  /// Writes `name.p50`, `.p90`, `.p95` and `.p99`.
  void column(std::string_view name, const Quantiles& observations);
  /// Writes `name.below`, `.above`, and `.0`, `.1`, ... for the bins.
  template <std::size_t Bins>
  void column(std::string_view name, const Histogram<Bins>& histogram) {
    column(concat(name, ".below"), histogram.below());
    for (std::size_t bin = 0; bin < Bins; ++bin) column(concat(name, '.', bin), histogram.counts()[bin]);
    column(concat(name, ".above"), histogram.above());
  }

  /// The metric is the sum over the LPs that report it.
  template <class Number>
  requires std::is_arithmetic_v<Number>
  void sum(std::string_view name, Number value) { add(name, Kind::sum, static_cast<double>(value), 1); }
  void sum(std::string_view name, const Counter& counter) { sum(name, counter.value()); }
  void mean(std::string_view name, double value, double weight = 1) { add(name, Kind::mean, value, weight); }
  /// The metric is the mean of all observations of all those LPs.
  void mean(std::string_view name, const Tally& tally) { mean(name, tally.mean(), static_cast<double>(tally.count())); }
  void min(std::string_view name, double value) { add(name, Kind::min, value, 1); }
  void max(std::string_view name, double value) { add(name, Kind::max, value, 1); }
  /// The metric is that quantile of all observations of all those LPs.
  void quantile(std::string_view name, const Quantiles& observations, double share);
  /// The same for an LP that has one observation, such as a created one.
  void quantile(std::string_view name, double value, double share);

  /// Adds a warning to the result, for what only the whole run can show. Equal ones count once.
  template <class... Parts>
  void warn(const Parts&... parts) {
    warnings_.push_back(concat(parts...));
  }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using Kind = detail::Metric::Kind;

  const std::vector<CountRow>& counts_of(const std::type_info& kind_type) const;
  void add(std::string_view name, Kind kind, double value, double weight) {
    detail::find_metric(metrics_, name, kind).add(value, weight);
  }

  LpId id_;
  Time warmup_;
  Time end_;
  const void* data_;
  detail::DataType data_type_;
  Cells& cells_;
  detail::Metrics& metrics_;
  std::span<const detail::CountHistory> counts_;
  Time planned_end_;
  std::vector<std::string> warnings_;
};

}  // namespace warpline
