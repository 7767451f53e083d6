#include "lp/history/held_rows.hpp"

#include <algorithm>

namespace warpline::detail {

std::vector<HeldRows::Entry>::iterator HeldRows::first_not_before(const Key& key) {
  if (entries_.empty() || entries_.back().key < key) return entries_.end();
  return std::lower_bound(entries_.begin() + static_cast<std::ptrdiff_t>(first_), entries_.end(), key,
                          [](const Entry& entry, const Key& wanted) { return entry.key < wanted; });
}

void HeldRows::add(const Key& key, std::uint32_t lp, ByteView rows) {
  entries_.insert(first_not_before(key), {key, lp, arena_.size(), rows.size()});
  append_bytes(arena_, rows.data(), rows.size());
  bytes_ += rows.size() + sizeof(Entry);
}

void HeldRows::drop(const Key& key) {
  const auto entry = first_not_before(key);
  bytes_ -= entry->size + sizeof(Entry);
  entries_.erase(entry);
}

void HeldRows::compact() {
  entries_.erase(entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(first_));
  first_ = 0;
  spare_.clear();
  for (Entry& entry : entries_) {
    const std::size_t offset = spare_.size();
    append_bytes(spare_, &arena_[entry.offset], entry.size);
    entry.offset = offset;
  }
  arena_.swap(spare_);
}

}  // namespace warpline::detail
