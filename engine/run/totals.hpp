#pragma once

#include "engine/scheduler/rank.hpp"
#include "warpline/simulation.hpp"

namespace warpline::detail {

/// What the ranks have done, summed over them at a synchronisation point.
struct Totals {
  EventCounts counts;
  std::uint64_t digest = 0;
  std::uint64_t batches = 0;
  std::uint64_t rounds = 0;
  std::uint64_t lps_created = 0;
  int active_ranks = 0;
  std::uint64_t peak_speculation_bytes = 0;
  std::uint64_t committed_bytes = 0;  // of states and pending events, on the fullest rank
  Key earliest_live = Key::never();
  std::vector<std::uint64_t> events_by_rank;
  CountLedger ledger;
  Remarks remarks;

  static Totals of(Rank& rank);
  void merge(const Totals& other);
  void copy_into(Result& result) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& counts& digest& batches& rounds& lps_created& active_ranks& peak_speculation_bytes& committed_bytes&
        earliest_live& events_by_rank& ledger& remarks;
  }
};

}  // namespace warpline::detail
