#include "distribution_reader.hpp"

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

}  // namespace

std::vector<double> DistributionReader::sample_of(const Entry& entry) const {
  if (entry.find("values").has_value() == entry.find("file").has_value()) entry.fail("needs either 'values' or 'file'");
  if (const auto values = entry.find("values")) {
    for (const char* name : {"column", "cumulative", "unit"}) {
      if (entry.find(name)) entry[name].fail("goes only with 'file'");
    }
    return values->numbers();
  }
  return column_of(entry, entry.find("column") ? entry["column"].text() : "value");
}

std::vector<double> DistributionReader::column_of(const Entry& entry, const std::string& column) const {
  const Entry file = entry["file"];
  const std::string path = document_.path_at(file.key(), file.text());
  const bool is_cumulative = is_set(entry, "cumulative");
  const bool holds_times =
      entry.find("distribution") || (entry.find("time_column") && entry["time_column"].text() == column);
  const std::string unit = holds_times && entry.find("unit") ? entry["unit"].one_of({"ms", "s", "min", "h", "d"}) : "";
  std::vector<double> values;
  try {
    warpline::TableLayout layout{
        .required = {{.name = column, .unit = unit}}, .headerless = {column}, .headerless_number = column};
    for (const char* key : {"column", "time_column"}) {
      if (entry.find(key) && entry[key].text() != column)
        layout.optional.push_back({.name = entry[key].text(), .has_default = false});
    }
    const warpline::InputTable table = program_.read_table(path, layout);
    double before = 0;
    for (const warpline::TableRow& row : table) {
      const double value = row.non_negative(column);
      if (value < before) row.fail(column, " falls from ", before, " to ", value, "; sort the rows");
      values.push_back(value - before);
      if (is_cumulative) before = value;
    }
  } catch (const warpline::InputError& error) {
    file.fail(error.what());
  }
  if (values.empty()) file.fail(path, ": there are no rows below the header");
  if (!entry.find("time_column") || entry["time_column"].text() != column) program_.also_read(file.key(), path);
  return values;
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
    const std::vector<double> values = sample_of(entry);
    const std::vector<double> weights = entry.find("weights") ? entry["weights"].numbers() : std::vector<double>();
    return under(entry, [&] { return Distribution::empirical(values, weights); });
  }
  if (name == "trace") {
    entry.allow_only({"distribution", "values", "file", "column", "cumulative", "repeat", "unit"});
    std::vector<double> values = sample_of(entry);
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
  std::vector<double> values = sample_of(entry);
  const double scale = entry.find("scale") ? entry["scale"].number() : 1;
  const double add = entry.find("add") ? entry["add"].number() : 0;
  for (double& value : values) {
    if (value <= 0) continue;  // closed hours stay closed
    value = std::max(0.0, value * scale + add);
    if (counts_servers && scale != 1) value = std::ceil(value - 1e-9);
  }
  const int ways = (entry.find("every") ? 1 : 0) + (entry.find("times") ? 1 : 0) + (entry.find("time_column") ? 1 : 0);
  if (ways != 1) entry.fail("needs one of 'every', 'times' and 'time_column'");
  if (const auto every = entry.find("every")) {
    if (entry.find("period")) entry["period"].fail("goes only with 'times' or 'time_column'");
    const double length = every->number();
    const bool repeat = !entry.find("repeat") || is_set(entry, "repeat");
    return under(entry, [&] { return warpline::Schedule::every(length, std::move(values), repeat); });
  }
  if (entry.find("repeat")) entry["repeat"].fail("goes only with 'every'; give the 'period' after which all repeats");
  std::vector<double> times =
      entry.find("times") ? entry["times"].numbers() : column_of(entry, entry["time_column"].text());
  const double period = entry.find("period") ? entry["period"].number() : warpline::forever;
  return under(entry, [&] { return warpline::Schedule(std::move(times), std::move(values), period); });
}

}  // namespace queueing_file
