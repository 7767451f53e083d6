#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "lp/execution/store.hpp"
#include "lp/execution/timer_account.hpp"

namespace warpline::detail {

/// Knows which scheduled events have been cancelled. A handle cannot know that, since a copy of it may have cancelled
/// the event.
///
/// It keeps a bit for each event that an LP has sent since the last survey, and a list of the older ones that were
/// pending then. A survey of the rank's events rebuilds it, at first use and whenever the bits have piled up.
class TimerLedger {
 public:
  using Visit = std::function<void(const Event&)>;
  /// Visits all events that LPs have scheduled and that may yet run, with their anti-messages and retractions.
  using Survey = std::function<void(const Visit&)>;
  using IndexOf = std::function<std::size_t(LpId)>;

  TimerLedger(const LpStore& lps, Frame& frame, Survey survey, IndexOf index_of)
      : lps_(lps), frame_(frame), survey_(std::move(survey)), index_of_(std::move(index_of)) {}

  // These two are about an event of the LP whose handler is running.
  bool is_live(const Key& key) { return running_account().is_live(key.sequence); }
  /// Returns whether the event was live.
  bool cancel(const Key& key) { return running_account().cancel(key.sequence, words_); }

  bool is_in_use() const { return !accounts_.empty(); }
  void prefetch(std::size_t lp_index) const {
    if (!accounts_.empty()) __builtin_prefetch(&accounts_[lp_index], 1);
  }

  void reinstate(const Key& key);
  /// Call it after a rollback, since the LP will use its later sequence numbers again.
  void note_rollback(const LpHeader& lp);
  void forget();
  void forget_if_larger_than(std::size_t words) {
    if (words_ > words) forget();
  }

 private:
  void take_survey();
  TimerAccount& account_of(LpId lp);
  TimerAccount& running_account() {
    if (accounts_.empty()) [[unlikely]]
      take_survey();
    const LpHeader& lp = *frame_.lp;
    return lp.id < frame_.lp_count ? accounts_[lps_.index_of(lp)] : account_of(lp.id);
  }

  const LpStore& lps_;
  Frame& frame_;
  Survey survey_;
  IndexOf index_of_;
  std::vector<TimerAccount> accounts_;  // by index; empty until the survey
  std::unordered_map<LpId, TimerAccount> of_dynamic_lps_;
  std::size_t words_ = 0;  // memory added since the survey
};

}  // namespace warpline::detail
