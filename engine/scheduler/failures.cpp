#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {
namespace {

std::string way_to_repeat(const Options& options) {
  if (options.command.empty()) return "; to find it, run the model on one rank under a debugger";
  // Later flags win, and these keep the repeat away from the run's files.
  return concat(
      "; repeat it on one rank with: gdb -ex run --args ", options.command,
      options.output.empty() ? "" : " --output ''",
      options.checkpoint.empty() ? "" : " --checkpoint '' --checkpoint-every 0 --pause-at inf --resume=false");
}

}  // namespace

void Scheduler::fail(const LpHeader& lp, const Event& event, std::string_view cause) {
  frame_.discard_effects();
  add_halt({event.key(), concat(plan_.model.describe_lp(lp.id), " failed at time ", event.time(), " in event '",
                                frame_.model.event_types[event.kind()].name, "': ", cause)});
}

void Scheduler::add_halt(Halt halt) {
  until_ = halt.key.next();
  halts_.push_back(std::move(halt));
}

/// A wrong state needs a wrong input, so only a fault on a safe event is the model's own.
void Scheduler::recover(const Fault& fault) {
  const Event& event = fault.event;
  LpHeader& lp = lps_[event.target];
  frame_.abandon_effects();
  if (const LpType& type = lps_.type_of(lp); type.boxed) type.renew(lp.boxed_state());  // it may be half changed
  if (fault.is_speculative) {
    ++counts_.faults_contained;
    const bool was_cut = fault.kind == Fault::Kind::endless || fault.kind == Fault::Kind::greedy;
    was_cut ? caution_.note_cut(handler_index(lp, event)) : caution_.note_crash(handler_index(lp, event));
    roll_back(event.target, event.key());
    return;
  }
  if (!has_run(event)) frame_.payloads.release(event);  // no record holds it
  fail(lp, event, fault.text() + way_to_repeat(plan_.options));
}

}  // namespace warpline::detail
