#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace warpline::detail {

/// Where speculation has been costly for a handler, its next events wait until they are safe.
class Caution {
 public:
  explicit Caution(std::size_t handlers) : handlers_(handlers) {}

  bool exists() const { return exists_; }
  bool holds_back(std::size_t handler) const { return handlers_[handler].events > 0; }
  void note_event(std::size_t handler) { handlers_[handler].events -= holds_back(handler) ? 1 : 0; }

  /// A window counted in events does not bound what one event sends.
  void note_anti_messages(std::size_t handler, std::uint64_t count) {
    if (count >= anti_messages_per_wait) add(handler, count / anti_messages_per_wait);
  }
  /// A crash leaks what the state held, so crashes must get rarer.
  void note_crash(std::size_t handler) { add(handler, 16 * ++handlers_[handler].crashes); }
  /// A handler that had to be cut short has cost as much as a million events.
  void note_cut(std::size_t handler) {
    add(handler, std::uint64_t{16'384} << std::min(handlers_[handler].cuts++, 24U));
  }
  /// For when it turns out that handlers rightly take that long.
  void forgive_cuts() {
    for (OfHandler& handler : handlers_) handler = handler.cuts > 0 ? OfHandler{0, handler.crashes, 0} : handler;
  }

 private:
  static constexpr std::uint64_t anti_messages_per_wait = 64;  // these cost about the same

  struct OfHandler {
    std::uint64_t events = 0;
    std::uint64_t crashes = 0;
    unsigned cuts = 0;
  };

  void add(std::size_t handler, std::uint64_t events) {
    handlers_[handler].events += events;
    exists_ = true;
  }

  std::vector<OfHandler> handlers_;
  bool exists_ = false;
};

}  // namespace warpline::detail
