#include "engine/scheduler/memory_checkpoint.hpp"

namespace warpline::detail {

void MemoryCheckpoint::clear() {
  for (const BoxedState& state : states_) model_.lp_types[state.type].destroy(state.copy);
  for (const Event& event : pending_) payloads_.release(event);
  slots_.clear();
  states_.clear();
  pending_.clear();
}

void MemoryCheckpoint::take(Scheduler& scheduler) {
  clear();
  const LpStore& lps = scheduler.lps();
  if (lps.size() > 0) append_bytes(slots_, &lps[0], lps.size() * lps.stride());
  for (std::size_t index = 0; index < lps.size(); ++index) {
    const LpType& type = lps.type_of(lps[index]);
    if (type.boxed) states_.push_back({lps[index].type, type.clone(lps[index].boxed_state())});
  }
  scheduler.pending().for_each([this](const Event& event) { pending_.push_back(payloads_.copy_of(event)); });
  counts_ = scheduler.counts();
  dynamic_lps_ = scheduler.dynamic_lps().roster();
}

void MemoryCheckpoint::restore(Scheduler& scheduler) const {
  scheduler.forget_events(counts_);
  scheduler.dynamic_lps().roster() = dynamic_lps_;
  const LpStore& lps = scheduler.lps();
  auto state = states_.begin();
  for (std::size_t index = 0; index < lps.size(); ++index) {
    LpHeader& lp = lps[index];
    std::memcpy(static_cast<void*>(&lp), &slots_[index * lps.stride()], lps.stride());
    lp.events_to_snapshot = 0;
    if (lps.type_of(lp).boxed) lps.type_of(lp).assign(lp.boxed_state(), (state++)->copy);
  }
  for (const Event& event : pending_) scheduler.pending().add(scheduler.payloads().copy_of(event));
}

}  // namespace warpline::detail
