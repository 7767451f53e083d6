#pragma once

#include <algorithm>
#include <cstdint>

#include "warpline/key.hpp"

namespace warpline::detail {

/// What a rank contributes to a GVT round, and what all ranks get back. It carries every decision that they make
/// together.
struct Round {
  enum Flag : std::uint32_t {
    // Requests for a synchronisation point.
    interrupt = 1,          // a signal came, or the time limit
    checkpoint = 2,         // one is due
    memory_checkpoint = 4,  // one is due
    merge_rows = 8,         // a rank has gathered many
    balance = 16,           // a measuring interval has ended
    runaway = 32,           // one time has very many zero-delay events
    broken = 64,            // a rank failed outside the model, and cannot go on
    // News of some rank.
    unhindered = 128,  // it has hardly waited for its window since the last round
    needs_gvt = 256,   // it speculates, waits or holds many rows, so the next round should come soon
    purge = 512,       // it is about to clear out its cancelled events
  };
  static constexpr std::uint32_t news = unhindered | needs_gvt | purge;

  Key pending = Key::never();  // the earliest event not yet run
  Key sent = Key::never();     // the earliest message that is not counted in `in_flight`
  Key halt = Key::never();     // the earliest event that failed or stopped the run
  Key least_cut;               // the earliest key at which the ranks can synchronise
  std::int64_t in_flight = 0;  // messages of the older colours: sent minus received
  std::uint64_t committed = 0;
  std::uint64_t rolled_back = 0;
  std::uint64_t restoring = 0;  // what it cost to put large states back, counted in events
  std::uint64_t memory = 0;
  std::uint32_t flags = 0;
  bool halt_is_failure = false;
  bool has_sent = false;  // a message that is not counted in `in_flight`, even one with no event

  bool has(Flag flag) const { return (flags & flag) != 0; }
  /// The round has accounted for every message, so it gives a new GVT.
  bool is_conclusive() const { return in_flight == 0; }
  /// The round proves that no message was on its way.
  bool is_quiet() const { return in_flight == 0 && !has_sent; }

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
