#pragma once

#include <vector>

#include "warpline/detail/bytes.hpp"
#include "warpline/key.hpp"

namespace warpline::detail {

/// The table rows and log lines of events that have not committed, in event order.
class HeldRows {
 public:
  /// `rows` is all that one event wrote, as in `Frame::rows`.
  void add(const Key& key, std::uint32_t lp, ByteView rows);
  /// Drops the rows of an event that was undone.
  void drop(const Key& key);

  /// Calls `write(key, lp, table, cells)` for each row before `gvt`, and forgets those rows.
  template <class Write>
  void commit(const Key& gvt, const Write& write) {
    for (; first_ < entries_.size() && entries_[first_].key < gvt; ++first_) {
      const Entry& entry = entries_[first_];
      bytes_ -= entry.size + sizeof(Entry);
      for (ByteReader rows(ByteView(arena_).subspan(entry.offset, entry.size)); !rows.done();) {
        const auto table = rows.value<std::uint32_t>();
        write(entry.key, entry.lp, table, rows.sized());
      }
    }
    if (arena_.size() > 2 * (bytes_ - (entries_.size() - first_) * sizeof(Entry))) compact();
  }

  Key earliest() const { return first_ < entries_.size() ? entries_[first_].key : Key::never(); }
  std::size_t bytes() const { return bytes_; }

 private:
  struct Entry {
    Key key;
    std::uint32_t lp;
    std::size_t offset;
    std::size_t size;
  };

  std::vector<Entry>::iterator first_not_before(const Key& key);
  void compact();

  std::vector<Entry> entries_;
  std::size_t first_ = 0;
  Bytes arena_;
  Bytes spare_;
  std::size_t bytes_ = 0;
};

}  // namespace warpline::detail
