#include "lp/history/dynamic_history.hpp"

namespace warpline::detail {

DynamicHistory::Entry& DynamicHistory::newest(History& history) {
  ProcessedEvent& processed = history[history.end() - 1];
  if (!processed.is(ProcessedEvent::uses_dynamic_lps)) entries_.push_back({history.end() - 1});
  processed.flags |= ProcessedEvent::uses_dynamic_lps;
  return entries_.back();
}

const LpHeader* DynamicHistory::undo(History::Position position, LpId home) {
  const History::Position first = entries_.front().position;  // positions wrap around
  Entry& entry = *std::partition_point(entries_.begin(), entries_.end(),
                                       [&](const Entry& each) { return each.position - first < position - first; });
  dynamic_lps_.unmake(home, entry.births);
  const LpHeader* restored = nullptr;
  if (entry.before) {
    restored = &entry.before->header();
    dynamic_lps_.roster().living.at(restored->id) = *std::exchange(entry.before, std::nullopt);
  }
  entry.is_undone = true;
  while (!entries_.empty() && entries_.back().is_undone) entries_.pop_back();  // their positions may be used again
  return restored;
}

void DynamicHistory::commit(Time warmup) {
  while (entries_.front().is_undone) entries_.pop_front();
  const Entry entry = std::move(entries_.front());
  entries_.pop_front();
  if (entry.before && entry.stopped) dynamic_lps_.depart(entry.before->header().id, warmup);
}

}  // namespace warpline::detail
