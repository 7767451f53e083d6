#include "warpline/report.hpp"

namespace warpline {
namespace detail {

void Metric::add(double value, double value_weight) {
  if (kind == Kind::min || kind == Kind::max) {
    // Adding 0 turns -0 into 0: fmin and fmax may return either of the two.
    if (!std::isnan(value)) extreme = (kind == Kind::min ? std::fmin(extreme, value) : std::fmax(extreme, value)) + 0.0;
  } else if (value_weight != 0) {
    total.add(value * value_weight);
    weight.add(value_weight);
  }
}

void Metric::merge(const Metric& other) {
  total.add(other.total);
  weight.add(other.weight);
  add(other.extreme, 0);
  observations.merge(other.observations);
}

double Metric::value() const {
  if (kind == Kind::sum) return total.value();
  if (kind == Kind::mean) return weight.value() != 0 ? total.value() / weight.value() : not_a_number;
  return kind == Kind::quantile ? observations.quantile(share) : extreme;
}

void reject_mixed_metric(std::string_view name) {
  throw ModelError("the metric '", name,
                   "' is reported in two ways; choose one of sum, mean, min, max and one quantile");
}

Metric& find_metric(Metrics& metrics, std::string_view name, Metric::Kind kind, double share) {
  auto found = metrics.find(name);
  if (found == metrics.end()) {
    if (name.empty()) throw ModelError("a metric needs a name");
    found = metrics.emplace(name, Metric{}).first;
    if (!(share >= 0 && share <= 1)) throw ModelError("a quantile needs a share from 0 to 1, not ", share);
    found->second.kind = kind;
    found->second.share = share;
  }
  if (found->second.kind != kind || found->second.share != share) reject_mixed_metric(name);
  return found->second;
}

}  // namespace detail

const std::vector<CountRow>& Report::counts_of(const std::type_info& kind_type) const {
  for (const detail::CountHistory& history : counts_) {
    if (*history.schema->kind_type == kind_type) return history.rows;
  }
  throw ModelError(
      "there are no such counts to read: declare them with model.counts<...>(), and read them in an LP "
      "that was not created during the run");
}

void Report::quantile(std::string_view name, const Quantiles& observations, double share) {
  detail::find_metric(metrics_, name, Kind::quantile, share).observations.merge(observations);
}

void Report::quantile(std::string_view name, double value, double share) {
  detail::find_metric(metrics_, name, Kind::quantile, share).observations.add(value);
}

void Report::column(std::string_view name, const Quantiles& observations) {
  for (const int percent : {50, 90, 95, 99})
    column(concat(name, ".p", percent), observations.quantile(percent / 100.0));
}

void Report::column(std::string_view name, const Tally& tally) {
  column(concat(name, ".count"), tally.count());
  column(concat(name, ".mean"), tally.mean());
  column(concat(name, ".deviation"), std::sqrt(tally.variance()));
  column(concat(name, ".min"), tally.min());
  column(concat(name, ".max"), tally.max());
}

}  // namespace warpline
