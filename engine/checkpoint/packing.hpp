#pragma once

#include "engine/scheduler/scheduler.hpp"

// LPs and pending events as bytes, for checkpoints and for moves. This is part of the checkpoint format.

namespace warpline::detail {

void pack_lp(const LpStore& lps, LpHeader& lp, Bytes& bytes);

/// A view of what `pack_lp` wrote.
class PackedLp {
 public:
  explicit PackedLp(ByteReader& reader);

  std::uint32_t id() const { return head_.id; }
  std::uint8_t type() const { return head_.type; }
  void unpack_into(const LpStore& lps, LpHeader& lp) const;

  /// Its further streams and its sized state follow.
  struct Head {
    std::uint64_t clock;
    std::uint64_t sequence;
    std::uint64_t digest;
    RandomState random;
    std::uint32_t id;
    std::uint16_t further_streams;
    LpStatus status;
    std::uint8_t type;
  };

 private:
  Head head_;
  ByteView streams_;
  ByteView state_;
};

void pack_event(const Scheduler& scheduler, const Event& pending, Bytes& bytes);
/// Packs the created LPs and the counts of births, to be read among the events. `bytes_for` a home may be null.
void pack_dynamic_lps(const Scheduler& scheduler, const std::function<Bytes*(std::uint32_t home)>& bytes_for);
/// The same for the metrics of those that have stopped. They go to the rank of LP 0.
void pack_departed(const Scheduler& scheduler, Bytes& bytes);
/// Reads up to the end, and adds all that is for the scheduler's LPs.
void unpack_events(ByteReader reader, Scheduler& scheduler);

}  // namespace warpline::detail
