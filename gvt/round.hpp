#pragma once

#include <algorithm>
#include <cstdint>

#include "warpline/key.hpp"

namespace warpline::detail {

/// What a rank contributes to a round of the reduction, and what all get back. Every collective decision rides here.
struct Round {
  enum Flag : std::uint32_t {
    interrupt = 1,     // a signal or the time limit: pause and leave
    checkpoint = 2,    // pause, then go on
    broken = 4,        // a rank failed outside the model and cannot go on
    unhindered = 8,    // some rank has hardly had to wait for its window since the last round
    pressing = 16,     // some rank has use for the next round soon: it speculates, waits, or holds many rows
    purge = 32,        // some rank is about to clear out its cancelled events
    waypoint = 64,     // rest, to copy the ranks in memory
    merge_rows = 128,  // rest, to merge the rows that the ranks have gathered
    balance = 256,     // rest, to look at the load
    runaway = 512,     // rest, to look at a time that has very many zero-delay events
  };
  static constexpr std::uint32_t news = unhindered | pressing | purge;  // the other flags are requests

  Key pending = Key::never();  // the earliest event not yet run
  Key sent = Key::never();     // the earliest message that is not counted in `in_flight`
  Key halt = Key::never();     // the earliest event that failed or stopped the run
  Key least_cut;               // of a rest: above all events with no record, and those not worth undoing
  std::int64_t in_flight = 0;  // batches of the older colours: sent minus received
  std::uint64_t committed = 0;
  std::uint64_t rolled_back = 0;
  std::uint64_t restoring = 0;  // what it cost to put large states back, counted in events
  std::uint64_t memory = 0;
  std::uint32_t flags = 0;
  bool halt_is_failure = false;
  bool has_sent = false;  // a batch that is not counted in `in_flight`, even one with no event

  /// Commutative and associative.
  void combine(const Round& other) {
    pending = std::min(pending, other.pending);
    sent = std::min(sent, other.sent);
    has_sent |= other.has_sent;
    if (other.halt <= halt) halt_is_failure = other.halt_is_failure || (other.halt == halt && halt_is_failure);
    halt = std::min(halt, other.halt);
    least_cut = std::max(least_cut, other.least_cut);
    in_flight += other.in_flight;
    committed += other.committed;
    rolled_back += other.rolled_back;
    restoring += other.restoring;
    memory += other.memory;
    flags |= other.flags;
  }
};

/// A non-blocking reduction over all ranks, one round at a time.
class Reduction {
 public:
  virtual ~Reduction() = default;
  virtual void start_round(const Round& contribution) = 0;
  /// The combined round once it is complete, else null. Valid until the next round starts.
  virtual const Round* finished_round() = 0;
};

}  // namespace warpline::detail
