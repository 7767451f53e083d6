#pragma once

#include <algorithm>
#include <cstdint>

#include "warpline/key.hpp"

namespace warpline::detail {

/// What a rank has done so far, or the sum over all ranks.
struct Effort {
  double committed = 0;
  double rolled_back = 0;
  double speculated = 0;
  double restoring = 0;  // what it cost to put large states back, counted in events
  double seconds = 0;
  double seconds_saving = 0;   // an estimate
  double seconds_sending = 0;  // an estimate, with the receivers' time
  double seconds_waiting = 0;  // for the window

  double executed() const { return committed + rolled_back; }
  void add(const Effort& other, double factor = 1) {
    for (const auto field :
         {&Effort::committed, &Effort::rolled_back, &Effort::speculated, &Effort::restoring, &Effort::seconds,
          &Effort::seconds_saving, &Effort::seconds_sending, &Effort::seconds_waiting})
      this->*field += factor * other.*field;
  }
  friend Effort operator-(Effort later, const Effort& earlier) {
    later.add(earlier, -1);
    return later;
  }
};

/// What a rank contributes to a GVT round, and what all ranks get back. It carries every decision that they make
/// together.
struct Round {
  enum Flag : std::uint32_t {
    // All but the last are requests for a synchronisation point.
    interrupt = 1,          // a signal came, or the time limit
    checkpoint = 2,         // one is due
    memory_checkpoint = 4,  // one is due
    balance = 8,            // a measuring interval has ended
    runaway = 16,           // one time has very many zero-delay events
    broken = 32,            // a rank failed outside the model, and cannot go on
    purge = 64,             // a rank is about to clear out its cancelled events
  };

  Key pending = Key::never();  // the earliest event not yet run
  Key sent = Key::never();     // the earliest message that is not counted in `in_flight`
  Key halt = Key::never();     // the earliest event that failed or stopped the run
  Key least_cut;               // the earliest key at which the ranks can synchronise
  std::int64_t in_flight = 0;  // messages of the older colours: sent minus received
  Effort effort;
  std::uint64_t memory = 0;
  std::uint32_t waiting_ranks = 0;  // that have waited notably for their window since the last round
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
    effort.add(other.effort);
    memory += other.memory;
    waiting_ranks += other.waiting_ranks;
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
