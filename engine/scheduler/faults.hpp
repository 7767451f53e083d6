#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lp/faults/fault_guard.hpp"

namespace warpline::detail {

/// An event that failed or stopped the run.
struct Halt {
  Key key;
  std::optional<std::string> failure;
  bool ends_chain = false;  // of zero-delay events, at its limit
};

/// A rank's halts. It runs nothing later than the earliest, unless a rollback undoes that.
class Halts {
 public:
  /// It must be earlier than all others.
  void add(Halt halt) { halts_.push_back(std::move(halt)); }
  /// Notes an event close to the limit of a zero-delay chain, so that the error can name the chain's LPs.
  void note_deep_event(const Key& key, LpId lp) { deep_events_[key] = lp; }
  void undo(const Key& key) {
    if (!deep_events_.empty()) deep_events_.erase(key);
    if (!halts_.empty()) std::erase_if(halts_, [&](const Halt& halt) { return halt.key == key; });
  }
  void commit(Time gvt) { deep_events_.erase(deep_events_.begin(), deep_events_.lower_bound(Key::start_of(gvt))); }

  const Halt* earliest() const { return halts_.empty() ? nullptr : &halts_.back(); }
  Key bound() const { return halts_.empty() ? Key::never() : halts_.back().key.next(); }
  std::vector<LpId> lps_in_chain_to(const Key& key) const {
    std::vector<LpId> lps;
    for (const auto& [event, lp] : deep_events_) {
      if (event.time_word == key.time_word && event <= key) lps.push_back(lp);
    }
    return lps;
  }

 private:
  std::vector<Halt> halts_;  // the earliest last
  std::map<Key, LpId> deep_events_;
};

/// Where speculation has been costly for a handler, its next events wait until they are safe.
class BackOff {
 public:
  explicit BackOff(std::size_t handlers) : handlers_(handlers) {}

  bool exists() const { return exists_; }
  bool holds_back(std::size_t handler) const { return handlers_[handler].events > 0; }
  void note_event(std::size_t handler) { handlers_[handler].events -= holds_back(handler) ? 1 : 0; }

  /// The window counts events, and so does not bound what one event sends. A wait costs about 64 anti-messages.
  void note_anti_messages(std::size_t handler, std::uint64_t count) {
    if (count >= 64) add(handler, count / 64);
  }
  /// A crash leaks what the state held, so crashes must get rarer. A handler that had to be cut short has cost as much
  /// as a million events.
  void note_fault(std::size_t handler, const Fault& fault) {
    OfHandler& own = handlers_[handler];
    add(handler, fault.is_cut() ? std::uint64_t{16'384} << std::min(own.cuts++, 24U) : 16 * ++own.crashes);
  }
  /// For when it turns out that handlers rightly take that long.
  void forgive_cuts() {
    for (OfHandler& handler : handlers_) handler = handler.cuts > 0 ? OfHandler{0, handler.crashes, 0} : handler;
  }

 private:
  struct OfHandler {
    std::uint64_t events = 0;  // that must still wait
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

/// All that a scheduler keeps about handlers that fail.
struct Faults {
  BackOff back_off;
  Halts halts = {};
  FaultGuard guard = {};
};

}  // namespace warpline::detail
