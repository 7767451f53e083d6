#pragma once

#include <deque>
#include <optional>

#include "lp/execution/dynamic_lps.hpp"
#include "lp/history/history.hpp"

namespace warpline::detail {

/// What processed events have done to dynamic LPs, in the order of the history. It saves only the LP that ran, so an
/// event costs the same however many live at its home.
class DynamicHistory {
 public:
  struct Entry {
    History::Position position;
    std::optional<DynamicLp> before = {};  // of the LP that ran
    std::uint32_t births = 0;
    bool stopped = false;
    bool is_undone = false;
  };

  explicit DynamicHistory(DynamicLps& dynamic_lps) : dynamic_lps_(dynamic_lps) {}

  /// That of the history's newest event, made if new.
  Entry& newest(History& history);
  /// Returns the LP that ran, as it is now again, or null.
  const LpHeader* undo(History::Position position, LpId home);
  /// For the oldest event that has an entry.
  void commit(Time warmup);
  void clear() { entries_.clear(); }

  Event running{};  // the latest event for a dynamic LP, with its payload, in case its handler has to be left

 private:
  DynamicLps& dynamic_lps_;
  std::deque<Entry> entries_;
};

}  // namespace warpline::detail
