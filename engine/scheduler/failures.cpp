#include <filesystem>

#include "engine/scheduler/scheduler.hpp"
#include "lp/faults/fall_back.hpp"

namespace warpline::detail {
namespace {

std::string way_to_repeat(const Options& options) {
  if (options.command.empty()) return "; to find it, run the model on one rank under a debugger";
  std::error_code ignored;
  // Later flags win, and these keep the repeat away from the run's files.
  return concat(
      "; repeat it on one rank with: gdb -ex run --args ", options.command,
      std::filesystem::exists(options.partition, ignored) ? " --partition auto" : "",
      options.output.empty() ? "" : " --output ''",
      options.checkpoint.empty() ? "" : " --checkpoint '' --checkpoint-every 0 --pause-at inf --resume=false");
}

}  // namespace

void Scheduler::fail(LpId lp, const Event& event, std::string_view cause) {
  const bool ends_chain = (frame_.effects & Frame::passed_depth_limit) != 0;
  if (ends_chain) faults_.halts.note_deep_event(event.key(), lp);
  frame_.discard_effects();
  halt({event.key(),
        concat(plan_.model.describe_lp(lp), " failed at time ", event.time(), " in event '",
               frame_.model.event_types[event.kind()].name, "': ", cause),
        ends_chain});
}

void Scheduler::halt(Halt halt) {
  batch_.until = halt.key.next();
  faults_.halts.add(std::move(halt));
}

/// Cleans up after a handler that the fault guard has left. A speculative event may have met a state that the
/// sequential run never has, so it is rolled back. Only a fault on a safe event is the model's own.
void Scheduler::recover(const Fault& fault) {
  LpHeader& lp = *frame_.lp;
  const Event& event = lp.id < frame_.lp_count ? fault.event : dynamic_history_.running;
  frame_.abandon_effects();
  if (const LpType& type = lps_.type_of(lp); type.boxed) type.renew(lp.boxed_state());  // it may be half changed
  const bool is_saved = history_.holds(lps_[event.target], event);
  if (!is_saved) {
    note_irreversible(event.key());
    frame_.payloads.release(event);
  }
  if (!fault.is_speculative) {
    // An earlier event may have run to its end on a wrong state, and done damage that no guard saw.
    if (counts_.rolled_back > counts_.faults_contained && !plan_.options.command.empty())
      FallBack::announce("a handler crashed on a rank that has rolled back events");
    return fail(lp.id, event, fault.text() + way_to_repeat(plan_.options));
  }

  ++counts_.faults_contained;
  // An unsaved event was speculative only since the run may stop before it. If it does not, the ranks go back to their
  // in-memory checkpoints and replay the run through this event, which is then safe.
  if (!is_saved) return halt({event.key(), std::nullopt});
  faults_.back_off.note_fault(handlers_.index_of(lp, event), fault);
  roll_back(event.target, event.key());
}

}  // namespace warpline::detail
