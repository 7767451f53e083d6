#pragma once

#include "engine/scheduler/scheduler.hpp"

// LPs and pending events as bytes, for checkpoints and migration. This is part of the checkpoint format.

namespace warpline::detail {

void pack_lp(const LpStore& lps, LpHeader& lp, Bytes& bytes);

/// A view of what `pack_lp` wrote.
class PackedLp {
 public:
  explicit PackedLp(ByteReader& reader);

  std::uint32_t id() const { return head_.id; }
  std::uint8_t type() const { return head_.type; }
  void unpack_into(const LpStore& lps, LpHeader& lp) const;

  /// The LP's further random streams follow the head, and then its state with a size in front.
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
/// Packs the dynamic LPs and the counts of births, to be read among the events. `bytes_for` gives the buffer for a home
/// LP, or null to skip it.
void pack_dynamic_lps(const Scheduler& scheduler, const std::function<Bytes*(std::uint32_t home)>& bytes_for);
/// Packs the metrics of the dynamic LPs that have stopped. The rank of LP 0 will read them.
void pack_departed(const Scheduler& scheduler, Bytes& bytes);
/// Reads to the end, and adds whatever belongs to the scheduler's LPs.
void unpack_events(ByteReader reader, Scheduler& scheduler);

}  // namespace warpline::detail
