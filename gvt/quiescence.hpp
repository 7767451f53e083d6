#pragma once

#include <optional>

#include "gvt/round.hpp"

namespace warpline::detail {

/// Where and why the ranks stand still.
struct SyncPoint {
  Key cut;                     // every earlier event has committed, and no other has run
  std::uint32_t requests = 0;  // of `Round::Flag`
  std::optional<Key> halt;     // the event that failed or stopped the run
  bool halt_is_failure = false;

  bool is_for(Round::Flag request) const { return (requests & request) != 0; }
};

/// How the ranks get rid of what they have run past an event that stops the run.
enum class OnStop {
  roll_back,   // every event is in the history
  go_back,     // they synchronise just before the stop, to return to their in-memory checkpoints
  end_replay,  // they have done so, and now run no further than the stop
};

/// Brings the ranks to a synchronisation point. It sees nothing but GVT rounds, so all ranks decide alike.
///
/// Every reason to stand still lowers one limit: the end time, a halt that has committed, a request. The ranks are
/// quiescent once GVT has reached the limit and no message is in flight.
class Quiescence {
 public:
  enum class Phase {
    running,
    finding_cut,  // after a request no event runs, until the next round has told how far the ranks have got
    draining,     // they run up to a limit on which all agree
    abandoning,   // a rank broke down, and only the network is drained
    quiescent,
  };

  Quiescence() = default;
  /// Sets off toward `limit`.
  Quiescence(const Key& limit, OnStop on_stop) : phase_(Phase::running), limit_(limit), on_stop_(on_stop) {}

  /// Returns whether the rank must now roll back all events from `limit` on.
  bool after_round(const Round& round, const Key& gvt);

  Phase phase() const { return phase_; }
  /// No event from here on may run.
  const Key& limit() const { return limit_; }
  const SyncPoint& sync_point() const { return point_; }

 private:
  void drain_to(const Key& limit);

  Phase phase_ = Phase::quiescent;
  Key limit_;
  OnStop on_stop_ = OnStop::roll_back;
  SyncPoint point_;
};

}  // namespace warpline::detail
