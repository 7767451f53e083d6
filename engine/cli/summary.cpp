#include "engine/cli/summary.hpp"

#include <algorithm>
#include <cmath>

#include "engine/cli/values.hpp"
#include "engine/text/readable.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_readable_metrics = 40;
constexpr std::size_t most_main_metrics = 400;

using Rows = std::vector<std::pair<std::string, std::string>>;

std::string aligned(const Rows& rows) {
  std::size_t width = 0;
  for (const auto& [label, value] : rows) width = std::max(width, label.size());
  std::string text;
  for (const auto& [label, value] : rows) {
    text += concat("  ", label, std::string(width + 2 - label.size(), ' '), value, "\n");
  }
  return text;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return concat(grouped_text(count), " ", noun, count == 1 ? "" : "s");
}

std::string_view ending(StopReason reason) {
  switch (reason) {
    case StopReason::drained:
      return "ran out of events";
    case StopReason::end_time:
      return "reached the end time";
    case StopReason::stopped:
      return "stopped by the model";
    case StopReason::interrupted:
      break;
  }
  return "interrupted";
}

void add_parallelism_rows(const Parallelism& parallelism, const Options& options, Rows& rows) {
  rows.emplace_back("parallelism", concat(rounded_text(parallelism.value()), "; the longest chain has ",
                                          counted(parallelism.longest_chain, "event")));
  std::vector<std::string> lps;
  lps.reserve(parallelism.critical_lps.size());
  for (const auto& [name, events] : parallelism.critical_lps) lps.push_back(name);
  rows.emplace_back("critical path", joined(lps, ", "));
  rows.emplace_back("prediction", concat("with a latency of ", options.network_latency * 1e6, " microseconds"));
  for (const auto& [ranks, speed_up] : parallelism.speed_ups) {
    rows.emplace_back(concat("  ", ranks, " ranks"), concat(std::round(speed_up * 10) / 10, " times as fast"));
  }
}

Rows run_rows(const Result& result, const Options& options) {
  Rows rows;
  for (const std::string& warning : result.warnings) rows.emplace_back("warning", warning);
  rows.emplace_back("outcome", concat(ending(result.stop_reason), "; last event at ", rounded_text(result.final_time)));
  rows.emplace_back("events", concat(grouped_text(result.events_committed), " in ", duration_text(result.run_seconds),
                                     ", ", compact_text(result.events_per_second()), " per second"));
  if (result.lps_created > 0) rows.emplace_back("created", counted(result.lps_created, "LP"));
  if (result.sync == Sync::optimistic) {
    rows.emplace_back("rolled back", concat(counted(result.events_rolled_back, "event"), ", ",
                                            counted(result.anti_messages, "anti-message"), "; efficiency ",
                                            percent_text(result.efficiency())));
  }
  if (result.ranks > 1) {
    rows.emplace_back("partition",
                      concat(result.partition, "; ", percent_text(result.remote_share()), " of events cross ranks"));
  }
  if (result.faults_contained > 0) {
    rows.emplace_back("contained", concat(counted(result.faults_contained, "fault"), " of events that ran too early"));
  }
  if (result.placements > 1) {
    rows.emplace_back("balance", concat(counted(result.placements, "placement"), ", ", counted(result.lps_moved, "LP"),
                                        " moved; ", result.active_ranks, " of ", result.ranks, " ranks at the end"));
  }
  if (!result.advice.empty()) rows.emplace_back("advice", result.advice);
  if (result.parallelism) add_parallelism_rows(*result.parallelism, options, rows);
  if (options.check) rows.emplace_back("check", "no fault found");
  rows.emplace_back("peak memory", bytes_text(result.peak_memory_bytes) + (result.ranks > 1 ? " (largest rank)" : ""));
  rows.emplace_back("digest", result.digest_text());
  rows.emplace_back("result digest", result.result_digest_text());
  if (!options.output.empty()) {
    rows.emplace_back("output", concat(options.output, ", ", counted(result.rows_written, "table row")));
  }
  return rows;
}

Rows metric_rows(const Result& result, const std::vector<std::string>& main_names) {
  // The main metrics come first, grouped by their prefix. The others follow, those with the fewest dots first.
  using Place = std::tuple<bool, std::ptrdiff_t, std::string, std::ptrdiff_t, std::string>;
  const bool is_long = result.metrics.size() > most_readable_metrics;
  std::map<Place, double> sorted;
  std::size_t wanted = 0;
  for (const auto& [name, value] : result.metrics) {
    const std::size_t start = name.find('.') + 1;
    const auto main = std::ranges::find(main_names, name.substr(start));
    const bool is_main = main != main_names.end() || (start == 0 && (is_long || !main_names.empty()));
    const std::ptrdiff_t depth = is_long && !is_main ? std::ranges::count(name, '.') : 0;
    sorted[{!is_main, depth, is_main ? name.substr(0, start) : "", main - main_names.begin(), name}] = value;
    wanted += is_main ? 1 : 0;
  }
  const std::size_t shown = std::clamp(wanted, most_readable_metrics, most_main_metrics);
  Rows rows;
  for (const auto& [place, value] : sorted) {
    if (rows.size() == shown) {
      rows.emplace_back("...", concat(sorted.size() - shown, " more with --json"));
      break;
    }
    rows.emplace_back(std::get<4>(place), rounded_text(value));
  }
  return rows;
}

}  // namespace

std::string readable_summary(const Result& result, const Options& options) {
  const std::string run = concat(options.model_name, ": ", counted(result.lps, "LP"), " on ",
                                 counted(static_cast<std::uint64_t>(result.ranks), "rank"), ", ", to_text(result.sync),
                                 "\n", aligned(run_rows(result, options)));
  return result.metrics.empty() ? run : concat(run, "metrics:\n", aligned(metric_rows(result, options.main_metrics)));
}

}  // namespace warpline::detail
