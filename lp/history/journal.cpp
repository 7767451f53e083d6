#include "lp/history/journal.hpp"

namespace warpline::detail {

Journal::Entry& Journal::newest(History& history) {
  Record& record = history[history.end() - 1];
  if (!record.is(Record::in_journal)) entries_.push_back({history.end() - 1});
  record.flags |= Record::in_journal;
  return entries_.back();
}

const LpHeader* Journal::undo(History::Position position, LpId home) {
  const History::Position first = entries_.front().position;  // positions wrap around
  Entry& entry = *std::partition_point(entries_.begin(), entries_.end(),
                                       [&](const Entry& each) { return each.position - first < position - first; });
  offspring_.unmake(home, entry.births);
  const LpHeader* restored = nullptr;
  if (entry.before) {
    restored = &entry.before->header();
    offspring_.roster().living.at(restored->id) = *std::exchange(entry.before, std::nullopt);
  }
  entry.is_undone = true;
  while (!entries_.empty() && entries_.back().is_undone) entries_.pop_back();  // their positions may be used again
  return restored;
}

void Journal::commit(Time warmup) {
  while (entries_.front().is_undone) entries_.pop_front();
  const Entry entry = std::move(entries_.front());
  entries_.pop_front();
  if (entry.before && entry.stopped) offspring_.depart(entry.before->header().id, warmup);
}

}  // namespace warpline::detail
