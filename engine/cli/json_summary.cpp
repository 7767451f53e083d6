#include "engine/cli/json_summary.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

namespace warpline::detail {
namespace {

using Json = nlohmann::ordered_json;

/// Most metrics are counts, so a whole number is written as 60 rather than 60.0.
Json json_number(double value) {
  const bool is_whole = value == std::trunc(value) && std::abs(value) <= 0x1p53;
  return is_whole ? Json(static_cast<std::int64_t>(value)) : Json(value);
}

/// Appends the members directly, since `operator[]` searches all earlier ones and a model may have a million metrics.
template <class Pairs>
Json json_numbers(const Pairs& pairs) {
  Json::object_t members;
  members.reserve(pairs.size());
  for (const auto& [name, value] : pairs) members.emplace_back(concat(name), json_number(static_cast<double>(value)));
  return members;
}

/// One line with a space after each colon and comma, for people and for grep. The library writes those spaces only
/// together with line breaks. A break inside a string is escaped, so every raw one is the library's.
std::string json_line(const Json& json) {
  std::string line;
  for (const char letter : json.dump(0, ' ', false, Json::error_handler_t::replace)) {
    if (letter != '\n') {
      line += letter;
    } else if (line.ends_with(',')) {
      line += ' ';
    }
  }
  return line + '\n';
}

}  // namespace

std::string json_summary(const Result& result, const Options& options) {
  Json summary;
  summary["model"] = options.model_name;
  summary["ranks"] = result.ranks;
  summary["sync"] = to_text(result.sync);
  summary["partition"] = result.partition;
  summary["lps"] = result.lps;
  summary["lps_created"] = result.lps_created;
  summary["stop_reason"] = to_text(result.stop_reason);
  summary["final_time"] = json_number(result.final_time);
  summary["events_committed"] = result.events_committed;
  summary["events_rolled_back"] = result.events_rolled_back;
  summary["anti_messages"] = result.anti_messages;
  summary["gvt_rounds"] = result.gvt_rounds;
  summary["efficiency"] = json_number(result.efficiency());
  summary["remote_share"] = json_number(result.remote_share());
  summary["events_by_rank"] = result.events_by_rank;
  summary["batches_sent"] = result.batches_sent;
  summary["rows_written"] = result.rows_written;
  summary["run_seconds"] = json_number(result.run_seconds);
  summary["output_seconds"] = json_number(result.output_seconds);
  summary["checkpoints"] = result.checkpoints;
  summary["checkpoint_seconds"] = json_number(result.checkpoint_seconds);
  summary["events_per_second"] = json_number(result.events_per_second());
  summary["peak_memory_bytes"] = result.peak_memory_bytes;
  summary["peak_speculation_bytes"] = result.peak_speculation_bytes;
  summary["active_ranks"] = result.active_ranks;
  summary["lps_moved"] = result.lps_moved;
  summary["placements"] = result.placements;
  summary["faults_contained"] = result.faults_contained;
  summary["warnings"] = result.warnings;
  summary["advice"] = result.advice;
  summary["digest"] = result.digest_text();
  summary["result_digest"] = result.result_digest_text();
  summary["changed_model"] = result.has_changed_model ? 1 : 0;
  summary["metrics"] = json_numbers(result.metrics);
  if (result.parallelism) {
    summary["parallelism"] = json_number(result.parallelism->value());
    summary["longest_chain"] = result.parallelism->longest_chain;
    summary["critical_lps"] = json_numbers(result.parallelism->critical_lps);
    summary["predicted_speed_up"] = json_numbers(result.parallelism->speed_ups);
  }
  return json_line(summary);
}

}  // namespace warpline::detail
