#pragma once

#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

/// A copy in memory of a rank at rest. An event that stops the run can come from behind the safe events of other
/// ranks, which have no records. Then all ranks go back to their waypoints, and run up to that event again.
class Waypoint {
 public:
  explicit Waypoint(const ModelTypes& model) : model_(model), payloads_(model.event_types) {}
  Waypoint(const Waypoint&) = delete;
  Waypoint& operator=(const Waypoint&) = delete;
  ~Waypoint() { clear(); }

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
  Offspring::Roster offspring_;
};

}  // namespace warpline::detail
