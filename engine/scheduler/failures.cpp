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
  const bool ends_chain = (frame_.effects & Frame::near_depth_limit) != 0 && cause.starts_with("a chain of");
  if (ends_chain) deep_events_[event.key()] = lp;
  frame_.discard_effects();
  add_halt({event.key(),
            concat(plan_.model.describe_lp(lp), " failed at time ", event.time(), " in event '",
                   frame_.model.event_types[event.kind()].name, "': ", cause),
            ends_chain});
}

void Scheduler::add_halt(Halt halt) {
  until_ = halt.key.next();
  halts_.push_back(std::move(halt));
}

std::vector<LpId> Scheduler::lps_in_chain_to(const Key& key) const {
  std::vector<LpId> lps;
  for (const auto& [event, lp] : deep_events_) {
    if (event.time_word == key.time_word && event <= key) lps.push_back(lp);
  }
  return lps;
}

/// A wrong state needs a wrong input, so only a fault on a safe event is the model's own.
void Scheduler::recover(const Fault& fault) {
  LpHeader& lp = *frame_.lp;
  const Event& event = lp.id < frame_.lp_count ? fault.event : created_event_;
  frame_.abandon_effects();
  if (const LpType& type = lps_.type_of(lp); type.boxed) type.renew(lp.boxed_state());  // it may be half changed
  const bool has_record = has_run(event);
  if (!has_record) frame_.payloads.release(event);
  if (!fault.is_speculative) {
    // The exception is damage from an event that ran to its end on a wrong state, unseen by the guards.
    if (counts_.rolled_back > counts_.faults_contained && !plan_.options.command.empty())
      FallBack::announce("a handler crashed on a rank that has rolled back events");
    return fail(lp.id, event, fault.text() + way_to_repeat(plan_.options));
  }

  ++counts_.faults_contained;
  // If no stop comes first, the ranks go back to their waypoints, and run the event in earnest.
  if (!has_record) return add_halt({event.key(), std::nullopt});
  fault.is_cut() ? caution_.note_cut(handler_index(lp, event)) : caution_.note_crash(handler_index(lp, event));
  roll_back(event.target, event.key());
}

}  // namespace warpline::detail
