#pragma once

#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

/// A copy in memory of a quiescent rank. An event that stops the run can come from behind the safe events of other
/// ranks, which were not saved. Then all ranks go back to their copies, and replay the run up to that event.
class MemoryCheckpoint {
 public:
  explicit MemoryCheckpoint(const ModelTypes& model) : model_(model), payloads_(model.event_types) {}
  MemoryCheckpoint(const MemoryCheckpoint&) = delete;
  MemoryCheckpoint& operator=(const MemoryCheckpoint&) = delete;
  ~MemoryCheckpoint() { clear(); }

  void take(Scheduler& scheduler);
  /// The scheduler must hold the same LPs as it did then.
  void restore(Scheduler& scheduler) const;

 private:
  struct BoxedState {
    std::uint8_t type;
    void* copy;
  };

  void clear();

  const ModelTypes& model_;
  Bytes slots_;
  std::vector<BoxedState> states_;
  std::vector<Event> pending_;
  Payloads payloads_;
  EventCounts counts_;
  DynamicLps::Roster dynamic_lps_;
};

}  // namespace warpline::detail
