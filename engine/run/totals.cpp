#include "engine/run/totals.hpp"

namespace warpline::detail {

Totals Totals::of(Rank& rank) {
  Scheduler& scheduler = rank.scheduler();
  const LpStore& lps = scheduler.lps();
  Totals totals;
  totals.counts = scheduler.counts();
  // A sum, so that it does not matter which rank holds an LP.
  for (std::size_t index = 0; index < lps.size(); ++index) totals.digest += scramble(lps[index].digest);
  totals.active_ranks = lps.size() > 0 ? 1 : 0;
  for (const auto& [home, births] : scheduler.dynamic_lps().roster().births) totals.lps_created += births;
  totals.batches = rank.outbox().messages_sent();
  totals.rounds = rank.gvt().rounds();
  totals.peak_speculation_bytes = totals.counts.peak_speculation_bytes;
  totals.committed_bytes = lps.bytes() + scheduler.pending().bytes();
  if (!rank.sync_point().halt) totals.earliest_live = scheduler.pending().earliest_live();
  totals.events_by_rank = {totals.counts.committed};
  totals.ledger = rank.committed().ledger();
  totals.remarks = rank.committed().remarks();
  return totals;
}

void Totals::merge(const Totals& other) {
  counts.committed += other.counts.committed;
  counts.rolled_back += other.counts.rolled_back;
  counts.anti_messages += other.counts.anti_messages;
  counts.faults_contained += other.counts.faults_contained;
  counts.sent += other.counts.sent;
  counts.sent_away += other.counts.sent_away;
  counts.final_time = std::max(counts.final_time, other.counts.final_time);
  digest += other.digest;
  active_ranks += other.active_ranks;
  lps_created += other.lps_created;
  batches += other.batches;
  rounds = std::max(rounds, other.rounds);
  peak_speculation_bytes = std::max(peak_speculation_bytes, other.peak_speculation_bytes);
  committed_bytes = std::max(committed_bytes, other.committed_bytes);
  earliest_live = std::min(earliest_live, other.earliest_live);
  events_by_rank.insert(events_by_rank.end(), other.events_by_rank.begin(), other.events_by_rank.end());
  ledger.merge(other.ledger);
  remarks.merge(other.remarks);
}

void Totals::copy_into(Result& result) const {
  result.final_time = std::bit_cast<Time>(counts.final_time);
  result.events_committed = counts.committed;
  result.digest = digest;
  result.events_rolled_back = counts.rolled_back;
  result.anti_messages = counts.anti_messages;
  result.active_ranks = active_ranks;
  result.faults_contained = counts.faults_contained;
  result.lps_created = lps_created;
  result.gvt_rounds = rounds;
  result.events_sent = counts.sent;
  result.events_crossing_ranks = counts.sent_away;
  result.batches_sent = batches;
  result.peak_speculation_bytes = peak_speculation_bytes;
  result.events_by_rank = events_by_rank;
}

}  // namespace warpline::detail
