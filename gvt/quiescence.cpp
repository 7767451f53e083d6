#include "gvt/quiescence.hpp"

namespace warpline::detail {

bool Quiescence::after_round(const Round& round, const Key& gvt) {
  point_.requests |= round.flags & ~Round::purge;
  if (point_.is_for(Round::broken)) {
    // Only a round that began after all ranks had fallen silent can show that nothing is left in flight.
    phase_ = phase_ == Phase::abandoning && round.is_quiet() ? Phase::quiescent : Phase::abandoning;
    return false;
  }

  const Key limit_before = limit_;
  bool rolls_back = false;
  if (round.halt < gvt && !point_.halt) {
    point_.halt = round.halt;
    point_.halt_is_failure = round.halt_is_failure;
    // Where the run is replayed, the stop's rows are written during that replay, not now.
    drain_to(on_stop_ == OnStop::go_back && !round.halt_is_failure ? round.halt : round.halt.next());
    // After a failure only the rows count, so later events may stay as they are.
    rolls_back = on_stop_ == OnStop::roll_back && !round.halt_is_failure;
  } else if (phase_ == Phase::finding_cut) {
    drain_to(std::max(gvt, round.least_cut));
    rolls_back = true;
  } else if (phase_ == Phase::running && point_.requests != 0 && on_stop_ != OnStop::end_replay) {
    // A replay heeds no request, or frequent checkpoints could keep it from ever reaching the stop.
    phase_ = Phase::finding_cut;
  }

  // A limit that has just fallen causes anti-messages, which this round did not see.
  if (limit_ == limit_before && limit_ <= gvt && round.is_quiet()) {
    point_.cut = limit_;
    phase_ = Phase::quiescent;
  }
  return rolls_back;
}

void Quiescence::drain_to(const Key& limit) {
  limit_ = std::min(limit_, limit);
  phase_ = Phase::draining;
}

}  // namespace warpline::detail
