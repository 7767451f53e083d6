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
/// Reads events up to the end, and adds those for the scheduler's LPs.
void unpack_events(ByteReader reader, Scheduler& scheduler);

}  // namespace warpline::detail
