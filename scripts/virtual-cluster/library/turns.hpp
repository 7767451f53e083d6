// Decides which rank has the core. This is a conservative simulation with the network's latency as its lookahead: a
// rank may look for messages only when no other could still send one that would have arrived by then.
//
// Exactly one rank runs at any time, so nothing that the ranks share needs a lock.

#pragma once

#include <array>
#include <atomic>
#include <string>

#include "../settings.hpp"
#include "clock.hpp"

namespace virtual_cluster {

class Turns {
 public:
  /// Made before the ranks are forked.
  Turns(int ranks, Clock& clock);

  /// Waits for this rank's first turn.
  void join(int rank);
  /// Hands the core on for good.
  void leave();

  /// Lets the others run until none is more than `lookahead` behind this rank.
  void wait_for_others(Nanoseconds lookahead);
  /// Lets the others run, and moves this rank's clock to `time` or to an earlier `notify`.
  void block_until(Nanoseconds time);
  /// Tells a rank, in case it is blocked, that a message reaches it at `arrival`.
  void notify(int rank, Nanoseconds arrival);

  /// Names the MPI call that this rank is in, for the report of a deadlock.
  void enter(const char* call) { call_ = call; }
  /// From the start to the last `leave`.
  Nanoseconds duration() const { return shared_->last_left - start_time; }

 private:
  struct Shared {
    std::array<Nanoseconds, max_ranks> resumes_at;
    std::array<Nanoseconds, max_ranks> blocked_since;  // `never` for a rank that is not blocked
    std::array<const char*, max_ranks> blocked_in;     // forked processes have their literals at the same addresses
    std::array<std::atomic<int>, max_ranks> has_turn;
    Nanoseconds last_left = start_time;
  };

  int find_earliest_other();
  void yield_to_earliest(Nanoseconds lookahead);
  void give_turn(int rank);
  void await_turn();
  std::string describe_deadlock() const;

  Shared* shared_;
  Clock& clock_;
  int ranks_;
  int rank_ = -1;
  Nanoseconds earliest_other_ = 0;  // the least `resumes_at` of the other ranks
  const char* call_ = "";
};

}  // namespace virtual_cluster
