#pragma once

#include "warpline/key.hpp"
#include "warpline/random.hpp"

namespace warpline::detail {

enum class LpStatus : std::uint8_t {
  running,
  ended,    // an event came after its own end time
  stopped,  // it stopped itself
};

/// The engine's part of an LP. The model's state follows it in memory, and the two are saved together.
struct LpHeader {
  std::uint64_t clock = 0;  // the time of its latest event, as bits
  // Counts events sent; a stopped LP sends no more, and keeps the time of its stop here.
  std::uint64_t sequence = Key::first_sequence;
  std::uint64_t digest = 0;
  RandomState random;
  std::uint32_t id = 0;
  std::uint32_t rules = 0;
  std::uint32_t last_processed = 0;
  std::uint16_t events_to_snapshot = 0;  // of a boxed state; 0 asks for one at the next saved event
  LpStatus status = LpStatus::running;
  std::uint8_t type = 0;

  Time stop_time() const { return std::bit_cast<Time>(sequence); }
  void stop_at(Time time) {
    status = LpStatus::stopped;
    sequence = time_bits(time);
  }

  /// The state itself where it is small and plain, else a pointer to it.
  void* tail() { return this + 1; }
  void*& boxed_state() { return *static_cast<void**>(tail()); }
};

static_assert(sizeof(LpHeader) == 56);

}  // namespace warpline::detail
