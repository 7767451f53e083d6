#include "distribution_reader.hpp"

namespace queueing_file {
namespace {

using warpline::Distribution;

bool is_set(const Entry& table, std::string_view name) { return table.find(name) && table[name].flag(); }

/// `Distribution` knows its parameters' names, but not the key that it stands under.
template <class Make>
auto under(const Entry& entry, const Make& make) {
  try {
    return make();
  } catch (const warpline::KeyError& error) {
    throw warpline::KeyError(warpline::concat(entry.key(), '.', error.key()), error.cause());
  }
}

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
    for (const char* name : {"column", "cumulative"}) {
      if (entry.find(name)) entry[name].fail("goes only with 'file'");
    }
    return values->numbers();
  }
  const Entry file = entry["file"];
  const std::string path = document_.path_at(file.key(), file.text());
  const std::string column = entry.find("column") ? entry["column"].text() : "value";
  const bool is_cumulative = is_set(entry, "cumulative");
  std::vector<double> values;
  try {
    const warpline::InputTable table = program_.read_table(path, {.required = {{column}}});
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
  program_.also_read(file.key(), path);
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
    entry.allow_only({"distribution", "values", "weights", "file", "column"});
    const std::vector<double> values = sample_of(entry);
    const std::vector<double> weights = entry.find("weights") ? entry["weights"].numbers() : std::vector<double>();
    return under(entry, [&] { return Distribution::empirical(values, weights); });
  }
  if (name == "trace") {
    entry.allow_only({"distribution", "values", "file", "column", "cumulative", "repeat"});
    std::vector<double> values = sample_of(entry);
    const bool repeat = is_set(entry, "repeat");
    return under(entry, [&] { return Distribution::trace(std::move(values), repeat); });
  }
  return of_family(entry, name);
}

}  // namespace queueing_file
