#pragma once

#include <algorithm>
#include <utility>

#include "engine/scheduler/rank_plan.hpp"

namespace warpline::detail {

/// Notices signs of a zero-delay cycle that would take ages to reach the limit on depth: one that branches, or one that
/// carries many events at once.
class RunawayAlarm {
 public:
  static constexpr std::uint32_t least_depth = 4;

  /// The zero-delay events that may be pending at one time, on all ranks together.
  static std::uint64_t widest(const RankPlan& plan) {
    return 4 * std::max<std::uint64_t>(plan.options.zero_delay_limit, 1'000'000) + 32 * plan.model.lp_count();
  }

  explicit RunawayAlarm(const RankPlan& plan) : most_pending_(widest(plan) / static_cast<std::uint64_t>(plan.ranks)) {}

  /// Call after each round. `committed` is of all ranks.
  void after_round(const Key& gvt, double committed) {
    if (gvt.time_word != time_word_ || committed < committed_before_) committed_before_ = committed;
    time_word_ = gvt.time_word;
    is_long_ = gvt.depth() > 256 && gvt.depth() < Key::last_depth && committed - committed_before_ > 20'000'000;
  }
  bool is_long() const { return is_long_; }

  bool rings(const Key& earliest, std::size_t pending) {
    if (is_long_ && !std::exchange(has_rung_for_length_, true)) return true;
    if (earliest.depth() < least_depth || pending <= most_pending_) return false;
    most_pending_ = pending + pending / 4;
    return true;
  }

 private:
  std::uint64_t most_pending_;
  std::uint64_t time_word_ = 0;
  double committed_before_ = 0;
  bool is_long_ = false;
  bool has_rung_for_length_ = false;
};

}  // namespace warpline::detail
