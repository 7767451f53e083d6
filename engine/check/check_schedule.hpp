#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "engine/check/thread_clock.hpp"

namespace warpline::detail {

/// Decides which calls of each handler get a spot check: its first ones, ever more seldom, and then its next call in
/// each round. All checks together take about 0.5% of the time, or a few milliseconds.
class CheckSchedule {
 public:
  /// Without `is_timed` no check is left out for its cost, so that a run repeats exactly.
  CheckSchedule(std::size_t handlers, bool is_timed) : accounts_(handlers), is_timed_(is_timed) {}

  /// Returns the number of events at which the next round is due.
  std::uint64_t start_round(std::uint64_t events) {
    events_ = events;
    return events + std::clamp<std::uint64_t>(events / 8, 256, 1 << 18);
  }

  /// Counts a call, and returns whether to check it.
  bool is_due(std::size_t handler) {
    Account& account = accounts_[handler];
    if (account.calls++ == 0) ++handlers_in_use_;
    if (account.must_repeat) return true;
    const bool is_new_round = std::exchange(account.round, events_) != events_;
    if (account.calls < account.next_check && !is_new_round) return false;
    account.next_check = account.calls + account.calls / 2 + 1;
    return can_afford(handler, account.latest_seconds);
  }
  /// Whether the handler needs no attention until the next round.
  bool waits_for_round(std::size_t handler) const {
    return accounts_[handler].calls > early_calls && !accounts_[handler].must_repeat;
  }

  bool can_afford(std::size_t handler, double seconds) const {
    const Account& account = accounts_[handler];
    if (!is_timed_ || account.must_repeat) return true;
    // Even a short run gets its first checks, and then one whenever it has grown by half.
    const bool is_owed = 2 * progress(account) >= 3 * account.progress_at_check;
    const double grace = account.checks < first_checks ? 10e-3 : is_owed ? 2e-3 : 0;
    return account.seconds + seconds <= grace + 0.005 * (thread_seconds() - began_) / handlers_in_use_;
  }
  /// For a check that was left out, since the handler turned out to be slow.
  void note_estimate(std::size_t handler, double seconds) { accounts_[handler].latest_seconds = seconds; }
  /// A failed event may be undone, so after a failure every call is checked until one passes.
  void note_check(std::size_t handler, double seconds, bool has_failed) {
    Account& account = accounts_[handler];
    account.must_repeat = has_failed;
    account.latest_seconds = seconds;
    account.progress_at_check = progress(account);
    // The first ones also pay for cold caches and for setting up archives.
    account.seconds = ++account.checks == first_checks ? 0 : account.seconds + seconds;
  }

 private:
  static constexpr std::uint64_t early_calls = 256;
  static constexpr std::uint64_t first_checks = 4;

  struct Account {
    std::uint64_t calls = 0;
    std::uint64_t next_check = 0;
    std::uint64_t checks = 0;
    std::uint64_t round = 0;
    std::uint64_t progress_at_check = 0;
    double seconds = 0;
    double latest_seconds = 0;
    bool must_repeat = false;
  };

  std::uint64_t progress(const Account& account) const { return std::max(events_, account.calls); }

  std::vector<Account> accounts_;
  bool is_timed_;
  double began_ = thread_seconds();
  double handlers_in_use_ = 0;
  std::uint64_t events_ = 0;
};

}  // namespace warpline::detail
