#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "engine/check/thread_clock.hpp"
#include "warpline/key.hpp"

namespace warpline::detail {

/// Decides which calls of each handler get a spot check. However short the run, a handler is owed a check of its first
/// three calls, and of one call in each of a few equal stages of virtual time. Further checks get ever rarer, and must
/// fit a time budget. A check also holds up the rank's neighbours, so all ranks share the stages and the budget.
class CheckSchedule {
 public:
  struct Settings {
    Time end;
    int rank;
    int ranks;
    bool is_timed;  // otherwise no check is left out for its cost, so that a run repeats exactly
  };

  CheckSchedule(std::size_t handlers, const Settings& settings) : accounts_(handlers), settings_(settings) {}

  /// Lets the handlers that wait for a round be considered again. Returns the event count at which the next round is
  /// due.
  std::uint64_t start_round(std::uint64_t events) {
    events_ = events;
    return events + std::clamp<std::uint64_t>(events / 16, 256, 1 << 18);
  }

  /// Counts a call, and returns whether to check it.
  bool is_due(std::size_t handler, Time now) {
    Account& account = accounts_[handler];
    if (account.calls++ == 0) ++handlers_in_use_;
    share_done_ = settings_.end > 0 ? std::min(now / settings_.end, 1.0) : 0;
    const int stage = stage_of_rank();
    const bool is_new_stage = std::exchange(account.stage, std::max(account.stage, stage)) < stage;
    const bool is_new_round = std::exchange(account.round, events_) != events_;
    account.is_in_burst = account.seconds_of_burst > 0;
    account.is_owed = account.calls <= first_calls || is_new_stage || account.is_in_burst;
    if (!account.is_owed && !account.must_repeat && !is_new_round && account.calls < account.next_check) return false;
    account.next_check = account.calls + account.calls / 4 + 1;
    return can_afford(handler, account.latest_seconds);
  }
  bool waits_for_round(std::size_t handler) const {
    const Account& account = accounts_[handler];
    return account.calls > watched_calls && !account.must_repeat && account.seconds_of_burst <= 0;
  }

  bool can_afford(std::size_t handler, double seconds) const {
    const Account& account = accounts_[handler];
    if (!settings_.is_timed || account.must_repeat || (account.is_owed && seconds < longest_owed_check)) return true;
    const auto doublings = static_cast<double>(std::bit_width(std::max(events_, account.calls)));
    const double grace = seconds_of_grace * std::max(share_done_, doublings / 32);
    const double budget = grace + share_of_time * (thread_seconds() - began_);
    return account.seconds + seconds <= budget / (handlers_in_use_ * settings_.ranks);
  }
  /// Notes the likely cost of a check that was skipped as too slow.
  void note_estimate(std::size_t handler, double seconds) {
    accounts_[handler].latest_seconds = seconds;
    accounts_[handler].seconds_of_burst = 0;
  }
  /// Call it when a check finds something suspicious. A burst of further checks follows, at most once in each stage.
  void note_suspicion(std::size_t handler) {
    Account& account = accounts_[handler];
    if (account.is_owed && !account.is_in_burst && settings_.is_timed)
      account.seconds_of_burst = longest_burst * std::min(1.0, static_cast<double>(turns) / settings_.ranks);
  }
  /// Notes a finished check. A rollback may undo a failure, so after one every call is checked until one passes.
  void note_check(std::size_t handler, double seconds, bool has_failed) {
    Account& account = accounts_[handler];
    account.must_repeat = has_failed;
    account.latest_seconds = seconds;
    account.seconds_of_burst -= seconds;
    if (!account.is_owed) account.seconds += seconds;
  }

 private:
  static constexpr std::uint64_t first_calls = 3;
  static constexpr std::uint64_t watched_calls = 4096;  // calls up to this do not wait for a round
  static constexpr int stages = 8;
  static constexpr int turns = 4;
  static constexpr double longest_owed_check = 10e-3;
  static constexpr double longest_burst = 0.5e-3;
  static constexpr double seconds_of_grace = 0.5e-3;
  static constexpr double share_of_time = 0.002;

  struct Account {
    std::uint64_t calls = 0;
    std::uint64_t next_check = 0;
    std::uint64_t round = 0;
    int stage = 0;
    double seconds = 0;
    double latest_seconds = 0;
    double seconds_of_burst = 0;  // what is left of the current burst
    bool is_in_burst = false;
    bool is_owed = false;
    bool must_repeat = false;
  };

  /// A few ranks take turns, each with every second to fourth stage. Many ranks would hold each other up in every
  /// stage, so they all check in one, half way through the run.
  int stage_of_rank() const {
    if (settings_.ranks > turns) return share_done_ >= 0.5 ? 1 : 0;
    return (static_cast<int>(share_done_ * stages) + settings_.rank) / settings_.ranks;
  }

  std::vector<Account> accounts_;
  Settings settings_;
  double began_ = thread_seconds();
  double handlers_in_use_ = 0;
  double share_done_ = 0;
  std::uint64_t events_ = 0;
};

}  // namespace warpline::detail
