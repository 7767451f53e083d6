#pragma once

#include <deque>
#include <optional>

#include "lp/execution/offspring.hpp"
#include "lp/history/history.hpp"

namespace warpline::detail {

/// What recorded events have done to created LPs, in the order of their records. It saves only the LP that ran, so an
/// event costs the same however many live at its home.
class Journal {
 public:
  struct Entry {
    History::Position position;
    std::optional<CreatedLp> before = {};  // of the LP that ran
    std::uint32_t births = 0;
    bool stopped = false;
    bool is_undone = false;
  };

  explicit Journal(Offspring& offspring) : offspring_(offspring) {}

  /// That of the history's newest record, made if new.
  Entry& newest(History& history);
  /// Returns the LP that ran, as it is now again, or null.
  const LpHeader* undo(History::Position position, LpId home);
  /// For the oldest record that has an entry.
  void commit(Time warmup);
  void clear() { entries_.clear(); }

 private:
  Offspring& offspring_;
  std::deque<Entry> entries_;
};

}  // namespace warpline::detail
