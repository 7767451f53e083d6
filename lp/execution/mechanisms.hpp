#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <span>
#include <string>

#include "warpline/errors.hpp"

namespace warpline::detail {

/// The parts of the engine that are there for speed, or to guard a resource. No result depends on any of them.
/// docs/internals/mechanisms.md says what each does, and what it gains.
enum class Mechanism {
  safe_events,
  lookahead_distances,
  null_messages,
  send_estimates,
  memory_checkpoints,
  prefetch,
  huge_pages,
  periodic_saving,
  safe_event_logging,
  adaptive_window,
  saving_cost,
  catch_up,
  message_filling,
  shared_memory,
  grouping,
  balancing,
  fewer_ranks,
  pause_bound,
  timed_batches,
  echo_detection,
  back_off,
  purge,
  row_limit,
  cancelback,
  flow_control,
  spot_checks,
};

/// Which mechanisms a run uses. Tests and benchmarks switch them off by name.
class Mechanisms {
 public:
  static constexpr auto names =
      std::to_array<std::string_view>({"safe-events",     "lookahead-distances", "null-messages",
                                       "send-estimates",  "memory-checkpoints",  "prefetch",
                                       "huge-pages",      "periodic-saving",     "safe-event-logging",
                                       "adaptive-window", "saving-cost",         "catch-up",
                                       "message-filling", "shared-memory",       "grouping",
                                       "balancing",       "fewer-ranks",         "pause-bound",
                                       "timed-batches",   "echo-detection",      "back-off",
                                       "purge",           "row-limit",           "cancelback",
                                       "flow-control",    "spot-checks"});
  static_assert(names.size() == static_cast<std::size_t>(Mechanism::spot_checks) + 1);

  Mechanisms() = default;
  explicit Mechanisms(std::span<const std::string> without) {
    for (const std::string& name : without) {
      const auto* found = std::ranges::find(names, name);
      if (found == names.end()) throw InputError("--without: the engine has no mechanism called '", name, "'");
      off_.set(static_cast<std::size_t>(found - names.begin()));
    }
  }

  bool has(Mechanism mechanism) const { return !off_[static_cast<std::size_t>(mechanism)]; }

 private:
  std::bitset<names.size()> off_;
};

}  // namespace warpline::detail
