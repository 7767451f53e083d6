#include "distribution_reader.hpp"

#include <numeric>

namespace queueing_file {
namespace {

using warpline::Distribution;

bool is_set(const Entry& table, std::string_view name) { return table.find(name) && table[name].flag(); }

Distribution of_family(const Entry& entry, const std::string& name) {
  const auto& parameters = under(entry, [&] { return &Distribution::family(name); })->parameters;
  std::vector<std::string_view> keys{"distribution"};
  for (const auto& parameter : parameters) keys.push_back(parameter.name);
  entry.allow_only(keys);
  std::vector<double> values;
  for (const auto& parameter : parameters) {
    const bool is_left_out = !std::isnan(parameter.fallback) && !entry.find(parameter.name);
    values.push_back(is_left_out ? parameter.fallback : entry[parameter.name].number());
  }
  return under(entry, [&] { return Distribution(name, values); });
}

std::string unit_in(const Entry& table) { return table["unit"].one_of({"ms", "s", "min", "h", "d"}); }

std::string first_unit_within(const Entry& entry) {
  if (!entry.node().is_table()) return "";
  if (const auto own = entry.find("unit"); own && !own->node().is_table()) return unit_in(entry);
  for (const Entry& member : entry.members()) {
    if (std::string unit = first_unit_within(member); !unit.empty()) return unit;
  }
  return "";
}

}  // namespace

DistributionReader::DistributionReader(const Document& document, warpline::Program& program)
    : document_(document), program_(program), unit_(first_unit_within(Entry(document.root(), ""))) {}

std::vector<Column> DistributionReader::columns_of(const Entry& entry, Column::Kind kind) const {
  if (entry.find("values").has_value() == entry.find("file").has_value()) entry.fail("needs either 'values' or 'file'");
  if (const auto values = entry.find("values")) {
    for (const char* name : {"column", "time_column", "cumulative", "unit"}) {
      if (entry.find(name)) entry[name].fail("goes only with 'file'");
    }
    return {{"values", kind, values->numbers()}};
  }
  const Entry file = entry["file"];
  const std::string path = document_.path_at(file.key(), file.text());
  if (entry.find("unit") && unit_in(entry) != unit_)
    entry["unit"].fail("names the network's unit, which is '", unit_, "' elsewhere; a file's own goes into its title");
  std::vector<Column> columns{{entry.find("column") ? entry["column"].text() : "value", kind}};
  if (const auto times = entry.find("time_column")) columns.push_back({times->text(), Column::Kind::moments});
  try {
    read_columns(program_, path, unit_, columns);
  } catch (const warpline::InputError& error) {
    file.fail(error.what());
  }
  program_.also_read(file.key(), path);
  return columns;
}

Distribution DistributionReader::operator()(const Entry& entry) const {
  if (entry.node().is_number()) {
    const double value = entry.number();
    if (!(value >= 0 && value < warpline::forever)) entry.fail("must be finite and not negative, got ", value);
    return Distribution::constant(value);
  }
  if (!entry.node().is_table()) entry.refuse_type(R"(a number or { distribution = "exponential", mean = 1 })");
  const std::string name = entry["distribution"].text();
  if (name == "empirical") {
    entry.allow_only({"distribution", "values", "weights", "file", "column", "unit"});
    const std::vector<double> values = columns_of(entry, Column::Kind::durations)[0].values;
    const std::vector<double> weights = entry.find("weights") ? entry["weights"].numbers() : std::vector<double>();
    return under(entry, [&] { return Distribution::empirical(values, weights); });
  }
  if (name == "trace") {
    entry.allow_only({"distribution", "values", "file", "column", "cumulative", "repeat", "unit"});
    const bool is_cumulative = is_set(entry, "cumulative");
    std::vector<double> values =
        std::move(columns_of(entry, is_cumulative ? Column::Kind::moments : Column::Kind::sequence)[0].values);
    if (is_cumulative) std::adjacent_difference(values.begin(), values.end(), values.begin());
    const bool repeat = is_set(entry, "repeat");
    return under(entry, [&] { return Distribution::trace(std::move(values), repeat); });
  }
  if (name == "lognormal" && (entry.find("mean") || entry.find("deviation"))) {
    entry.allow_only({"distribution", "mean", "deviation"});
    const double mean = entry["mean"].number();
    const double deviation = entry["deviation"].number();
    return under(entry, [&] { return Distribution::lognormal_by_mean(mean, deviation); });
  }
  return of_family(entry, name);
}

warpline::Schedule DistributionReader::schedule(const Entry& entry, bool counts_servers) const {
  entry.allow_only(
      {"values", "file", "column", "every", "repeat", "times", "time_column", "period", "scale", "add", "unit"});
  std::vector<Column> columns = columns_of(entry, counts_servers ? Column::Kind::servers : Column::Kind::rates);
  std::vector<double>& values = columns[0].values;
  const double scale = entry.find("scale") ? entry["scale"].number() : 1;
  const double add = entry.find("add") ? entry["add"].number() : 0;
  if (columns[0].factor != 1 && std::abs(scale / columns[0].factor - 1) < 0.03)
    entry["scale"].fail("would convert '", columns[0].title, "' a second time, since 'unit' does so; leave it out");
  for (double& value : values) value = adjusted(value, scale, add, counts_servers);

  const int ways = (entry.find("every") ? 1 : 0) + (entry.find("times") ? 1 : 0) + (entry.find("time_column") ? 1 : 0);
  if (ways != 1) entry.fail("needs one of 'every', 'times' and 'time_column'");
  if (const auto every = entry.find("every")) {
    if (entry.find("period")) entry["period"].fail("goes only with 'times' or 'time_column'");
    const double length = every->number();
    const bool repeat = !entry.find("repeat") || is_set(entry, "repeat");
    return under(entry, [&] { return warpline::Schedule::every(length, std::move(values), repeat); });
  }
  if (entry.find("repeat")) entry["repeat"].fail("goes only with 'every'; give the 'period' after which all repeats");
  std::vector<double> times = entry.find("times") ? entry["times"].numbers() : std::move(columns[1].values);
  const double period = entry.find("period") ? entry["period"].number() : warpline::forever;
  return under(entry, [&] { return warpline::Schedule(std::move(times), std::move(values), period); });
}

}  // namespace queueing_file
