#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace warpline::detail {

/// What one speculative call of a handler may use before it is cut short.
struct Bounds {
  /// No bound is raised beyond this, since a handler that is cut short leaks what it holds.
  static constexpr std::size_t most_bytes = std::size_t{256} << 20;
  static constexpr std::size_t first_bytes = std::size_t{64} << 20;

  unsigned ticks = 4;    // of processor time
  unsigned seconds = 2;  // on the wall clock, for a handler that blocks
  std::size_t bytes = first_bytes;
};

/// The bounds of each handler. They rise when that handler's safe events need more. This is safe in a signal handler.
class Patience {
 public:
  explicit Patience(const Bounds& first) : first_(first) {}

  const Bounds& of(std::uint32_t handler) {
    const Entry* entry = find(handler);
    return entry != nullptr ? entry->bounds : first_;
  }
  /// Returns false if the table is full. That handler's long events then always wait until they are safe.
  bool raise(std::uint32_t handler, const Bounds& bounds) {
    Entry* entry = find(handler);
    if (entry == nullptr && count_ == entries_.size()) return false;
    *(entry != nullptr ? entry : &entries_[count_++]) = {handler, bounds};
    return true;
  }

 private:
  struct Entry {
    std::uint32_t handler = 0;
    Bounds bounds;
  };

  Entry* find(std::uint32_t handler) {
    const auto used = std::span(entries_).first(count_);
    const auto found = std::ranges::find(used, handler, &Entry::handler);
    return found != used.end() ? &*found : nullptr;
  }

  Bounds first_;
  std::array<Entry, 64> entries_;
  std::size_t count_ = 0;
};

}  // namespace warpline::detail
