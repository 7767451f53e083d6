#include "calibration.hpp"

#include <algorithm>
#include <set>
#include <warpline/toml.hpp>

#include "default_calibration.hpp"

namespace flights {
namespace {

constexpr double top_score = 4;

/// One table of the file. A key that nothing asks for is an error.
class Section {
 public:
  Section(const toml::table& table, std::string path) : table_(table), path_(std::move(path)) {}

  void number(std::string_view key, double& value, double low, double high) {
    if (const toml::node* node = take(key)) value = within(*node, key, low, high);
  }

  void numbers(std::string_view key, std::vector<double>& values, std::size_t count, double bound) {
    const toml::node* node = take(key);
    if (node == nullptr) return;
    if (!node->is_array()) {
      values.assign(std::max<std::size_t>(count, 1), within(*node, key, -bound, bound));
      return;
    }
    values.clear();
    for (const toml::node& element : *node->as_array()) values.push_back(within(element, key, -bound, bound));
    if (values.empty() || (count != 0 && values.size() != count))
      fail(*node, key, " needs ", count == 0 ? "some" : std::to_string(count), " numbers");
    if (count == 0 && !std::ranges::is_sorted(values)) fail(*node, key, " must not fall");
  }

  void quantiles(std::string_view key, Quantiles& into) { numbers(key, into.points, 0, 40 * day); }

  template <class Read>
  void section(std::string_view key, const Read& read) {
    const toml::node* node = take(key);
    if (node == nullptr) return;
    if (!node->is_table()) fail(*node, key, " must be a table");
    Section inner(*node->as_table(), path_);
    read(inner);
    inner.refuse_other_keys();
  }

  /// Calls `read(name, section)` for each table in that of `key`.
  template <class Read>
  void sections(std::string_view key, const Read& read) {
    section(key, [&](Section& all) {
      for (const auto& entry : all.table_) {
        const std::string name(entry.first.str());
        all.section(name, [&](Section& one) { read(name, one); });
      }
    });
  }

  void refuse_other_keys() const {
    std::string known;
    for (const std::string& key : known_) known += warpline::concat(known.empty() ? "" : ", ", key);
    for (const auto& [key, node] : table_) {
      if (!known_.contains(std::string(key.str()))) fail(node, "unknown key '", key.str(), "'; here there are ", known);
    }
  }

  template <class... Parts>
  [[noreturn]] void fail(const toml::node& node, const Parts&... cause) const {
    throw warpline::InputError(path_, ':', node.source().begin.line, ": ", cause...);
  }

 private:
  const toml::node* take(std::string_view key) {
    known_.emplace(key);
    return table_.get(key);
  }

  double within(const toml::node& node, std::string_view key, double low, double high) const {
    const double value = node.is_number() ? node.value_or(unknown) : unknown;
    if (!(value >= low && value <= high)) fail(node, key, " must be a number from ", low, " to ", high);
    return value;
  }

  const toml::table& table_;
  std::string path_;
  std::set<std::string> known_;
};

void read_scores(Section& section, ScoreModel& model) {
  section.numbers("by_hour", model.by_hour, 24, top_score);
  section.number("spread", model.spread, 0, 2);
  section.number("spread_now", model.spread_now, 0, 2);
  section.number("origin", model.origin, 0, 0.25);
  section.number("destination", model.destination, 0, 0.25);
  section.number("carrier", model.carrier, 0, 0.25);
  section.number("nation", model.nation, 0, 0.25);
  section.numbers("fast", model.fast, Signals().size(), 100);
  section.numbers("slow", model.slow, Signals().size(), 100);
}

void read_primary_delays(Section& section, PrimaryDelays& delays) {
  section.quantiles("waiting", delays.waiting);
  section.quantiles("tight", delays.tight);
  section.quantiles("late", delays.late);
  section.quantiles("overlapping", delays.overlapping);
  section.quantiles("broken", delays.broken);
}

void read_carrier(Section& section, CarrierTraits& carrier) {
  section.number("turnaround", carrier.turnaround, 0, day);
  section.number("cancelled_share", carrier.cancelled_share, 0, 1);
}

void read_airport(Section& section, AirportTraits& airport) {
  section.number("departures_per_hour", airport.departures_per_hour, 0.01, 1e6);
  section.number("arrivals_per_hour", airport.arrivals_per_hour, 0.01, 1e6);
  section.number("extra_turnaround", airport.extra_turnaround, -day, day);
  section.number("primary_from", airport.from[primary], -top_score, top_score);
  section.number("primary_to", airport.to[primary], -top_score, top_score);
  section.number("en_route_from", airport.from[en_route], -top_score, top_score);
  section.number("en_route_to", airport.to[en_route], -top_score, top_score);
}

void read_over(Calibration& calibration, const toml::table& table, const std::string& path) {
  Section top(table, path);
  double format = 1;
  top.number("format", format, 1, 1);
  read_carrier(top, calibration.usual_carrier);
  top.number("weather_hours", calibration.weather_hours, 0.1, 1000);
  top.section("primary", [&](Section& section) { read_scores(section, calibration.scores[primary]); });
  top.section("en_route", [&](Section& section) { read_scores(section, calibration.scores[en_route]); });
  top.section("quantiles", [&](Section& section) {
    section.quantiles("en_route", calibration.flying);
    for (PrimaryDelays& delays : calibration.primary_delays) read_primary_delays(section, delays);
    section.section("before_rest", [&](Section& own) { read_primary_delays(own, calibration.primary_delays[1]); });
    section.section("before_break", [&](Section& own) { read_primary_delays(own, calibration.primary_delays[2]); });
  });
  top.sections("airports",
               [&](const std::string& code, Section& section) { read_airport(section, calibration.airports[code]); });
  top.sections("carriers", [&](const std::string& code, Section& section) {
    CarrierTraits& carrier = calibration.carriers[code] = calibration.usual_carrier;
    read_carrier(section, carrier);
    section.number("primary", carrier.shift[primary], -top_score, top_score);
    section.number("en_route", carrier.shift[en_route], -top_score, top_score);
  });
  top.refuse_other_keys();
}

}  // namespace

Minutes Quantiles::at(double score) const {
  if (points.size() == 1) return points[0];
  const auto steps = static_cast<double>(points.size() - 1);
  const double place = (score + top_score) / (2 * top_score) * steps;
  const double step = std::clamp(std::floor(place), 0.0, steps - 1);
  const auto index = static_cast<std::size_t>(step);
  return points[index] + (place - step) * (points[index + 1] - points[index]);
}

double Quantiles::score_of(Minutes minutes) const {
  if (points.size() == 1) return 0;
  const auto above = std::ranges::upper_bound(points, minutes);
  if (above == points.begin()) return -top_score;
  if (above == points.end()) return top_score;
  const double place = static_cast<double>(above - points.begin()) - (*above - minutes) / (*above - *(above - 1));
  return place / static_cast<double>(points.size() - 1) * 2 * top_score - top_score;
}

Calibration read_calibration(const std::string& path) {
  Calibration calibration;
  read_over(calibration, warpline::parse_toml(default_calibration, "the defaults"), "the defaults");
  constexpr std::size_t most_bytes = 16 << 20;
  if (!path.empty()) read_over(calibration, warpline::read_toml(path, most_bytes), path);
  return calibration;
}

}  // namespace flights
