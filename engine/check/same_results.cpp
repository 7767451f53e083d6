#include <algorithm>
#include <bit>
#include <cmath>

#include "warpline/testing.hpp"

namespace warpline {
namespace {

bool is_same_value(double a, double b) {
  return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b) || (std::isnan(a) && std::isnan(b));
}

template <class Value>
bool is_same_value(const Value& a, const Value& b) {
  return a == b;
}

template <class Value>
std::string value_difference(std::string_view what, const Value& actual, const Value& expected) {
  return is_same_value(actual, expected) ? "" : concat(what, " is ", actual, ", not ", expected, '\n');
}

/// Reports the names that only one side has, and calls `compare` for the others.
template <class Value, class Compare>
std::string entry_differences(std::string_view kind, const std::map<std::string, Value>& actual,
                              const std::map<std::string, Value>& expected, const Compare& compare) {
  std::string text;
  for (const auto& [name, value] : expected) {
    const auto found = actual.find(name);
    text += found == actual.end() ? concat(kind, " '", name, "' is missing\n") : compare(name, found->second, value);
  }
  for (const auto& [name, value] : actual) {
    if (!expected.contains(name)) text += concat(kind, " '", name, "' is unexpected\n");
  }
  return text;
}

/// Such as " (time 2.5, LP 3)", where the table has those columns.
std::string place_of_row(const ResultTable& table, std::size_t row) {
  if (!table.numbers.contains("time") || !table.numbers.contains("lp")) return "";
  return concat(" (time ", table.numbers.at("time").at(row), ", LP ", static_cast<LpId>(table.numbers.at("lp").at(row)),
                ")");
}

std::string row_differences(const std::string& name, const ResultTable& actual, const ResultTable& expected) {
  const std::string table = concat("table '", name, "'");
  std::size_t first_row = SIZE_MAX;
  std::string first_difference;
  const auto find_first = [&](const std::string& column, const auto& cells, const auto& wanted) {
    for (std::size_t row = 0; row < std::min({cells.size(), wanted.size(), first_row}); ++row) {
      if (is_same_value(cells[row], wanted[row])) continue;
      first_row = row;
      first_difference = value_difference(concat(table, ", row ", row, place_of_row(expected, row), ": '", column, "'"),
                                          cells[row], wanted[row]);
    }
    return std::string();
  };
  std::string text = value_difference(concat(table, ": the number of rows"), actual.rows, expected.rows);
  // An enum column is among both texts and numbers. Texts come first, since a label says more.
  text += entry_differences(concat(table, ": column"), actual.texts, expected.texts, find_first);
  text += entry_differences(concat(table, ": column"), actual.numbers, expected.numbers, find_first);
  return text + first_difference;
}

/// A digest does not tell where two runs diverge, so both run again with a trace.
std::string trace_differences(const ModelBase& model, Options sequential, Options parallel, int ranks) {
  sequential.trace = parallel.trace = true;
  try {
    const Result expected = run(model, sequential);
    const Result actual = run_simulated(model, parallel, ranks, static_cast<std::uint64_t>(ranks));
    return row_differences("trace", actual.tables.at("trace"), expected.tables.at("trace"));
  } catch (const ModelError& error) {
    return concat("a repeat with a trace fails: ", error.what(), '\n');
  }
}

}  // namespace

std::string table_differences(const Result& actual, const Result& expected) {
  const auto compare = [](const std::string& name, const ResultTable& table, const ResultTable& wanted) {
    return name == "engine" ? "" : row_differences(name, table, wanted);
  };
  return entry_differences("table", actual.tables, expected.tables, compare);
}

std::string differences(const Result& actual, const Result& expected) {
  const auto compare = [](const std::string& name, double value, double wanted) {
    return value_difference(concat("metric '", name, "'"), value, wanted);
  };
  return value_difference("digest", actual.digest_text(), expected.digest_text()) +
         value_difference("stop_reason", to_text(actual.stop_reason), to_text(expected.stop_reason)) +
         value_difference("final_time", actual.final_time, expected.final_time) +
         value_difference("events_committed", actual.events_committed, expected.events_committed) +
         entry_differences("metric", actual.metrics, expected.metrics, compare) + table_differences(actual, expected);
}

SameResults assert_same_results(const ModelBase& model, Options options, const std::vector<int>& ranks) {
  if (ranks.empty() || *std::min_element(ranks.begin(), ranks.end()) < 1) {
    throw InputError("assert_same_results needs at least one number of ranks, each from 1 up");
  }
  if (!options.output.empty() || !options.checkpoint.empty()) {
    throw InputError("assert_same_results runs the model several times, so it takes no output file or checkpoint");
  }
  options.keep_tables = true;
  Options parallel = options;
  if (parallel.sync == Sync::sequential) parallel.sync = Sync::automatic;
  const bool varies_partition = options.partition == "auto";
  options.sync = Sync::sequential;
  options.partition = "auto";

  SameResults same{run(model, options)};
  for (const int count : ranks) {
    if (varies_partition) parallel.partition = count % 2 == 0 ? "block" : "round-robin";
    std::string text;
    try {
      const Result result = run_simulated(model, parallel, count, static_cast<std::uint64_t>(count));
      same.events_rolled_back += result.events_rolled_back;
      text = differences(result, same.sequential);
      if (result.digest != same.sequential.digest && !options.trace) {
        text += trace_differences(model, options, parallel, count);
      }
    } catch (const ModelError& error) {
      text = concat("it fails: ", error.what(), '\n');
    }
    if (!text.empty()) {
      throw Mismatch("the run on ", count, " simulated ranks (partition ", parallel.partition, ", network seed ", count,
                     ") differs from the sequential run:\n", text,
                     "Run the model with --check, which looks for globals, shared data and an incomplete serialize.");
    }
  }
  return same;
}

}  // namespace warpline
