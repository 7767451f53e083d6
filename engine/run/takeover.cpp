#include "engine/run/takeover.hpp"

#include "engine/check/replay.hpp"
#include "engine/checkpoint/identity.hpp"
#include "engine/checkpoint/stored_file.hpp"
#include "engine/text/readable.hpp"
#include "lp/faults/signal_traps.hpp"

namespace warpline::detail {
namespace {

constexpr double most_seconds_of_replay = 2;

/// Whether a fork would ignore a changed flag, since it keeps the states and events of the first run's inits. That is
/// so if the flag changes how many events the inits send, or changes what they do but not what the handlers do.
bool ignores_flags(const Notes& notes, const InitFingerprint& inits, bool handlers_differ) {
  if (inits.events != notes.inits.events) return true;
  return !handlers_differ && inits.hash != notes.inits.hash && notes.program_crc32 == program_crc32();
}

}  // namespace

std::uint32_t program_crc32() {
  static const std::uint32_t crc = std::filesystem::exists("/proc/self/exe") ? examine("/proc/self/exe").crc32 : 0;
  return crc;
}

void prove_same_model(const Origin& origin, const RankPlan& plan, const InitFingerprint& inits, Notes& notes) {
  const Options& options = plan.options;
  const Facts& facts = origin.manifest.facts;
  const SignalTraps traps(false);
  const bool same_layouts = has_same_class_versions(facts, plan.model, options);
  RunConstants constants = plan.constants;
  constants.keeps_rows = true;
  Trial trial(plan.model.types(), constants, false);
  const Leeway leeway{true, notes.tables, &notes.reported};
  const Replay replay = Replay::of(trial, notes.remarks.examples, leeway, same_layouts, most_seconds_of_replay);
  // The next checkpoint keeps only examples that this build could have made itself, with its new fields and tables.
  notes.remarks.examples =
      Replay::of(trial, replay.matching, {.rounding = true}, true, most_seconds_of_replay).matching;

  // A fork may change the read-only data on purpose, and then the same handlers rightly do other things.
  const ChangedParameters changed = origin.is_fork ? changed_parameters(facts, options) : ChangedParameters();
  const bool run_may_shape_data = changed.of_run && options.data_depends_on_run;
  const bool must_match =
      !origin.is_fork || (changed.of_model.empty() && !run_may_shape_data && notes.program_crc32 != program_crc32());
  const bool has_changed = must_match && !replay.mismatch.empty();
  const bool is_ignored = !changed.of_model.empty() && !changed.of_init && !run_may_shape_data &&
                          !plan.model.fork_event_kind() && ignores_flags(notes, inits, !replay.mismatch.empty());
  if (options.changed_model) return;

  const std::string refusal =
      concat(origin.folder.checkpoint(origin.number).string(), ": cannot ", origin.is_fork ? "fork" : "resume", ": ");
  if (has_changed) {
    throw InputError(refusal, "the model behaves otherwise than when the checkpoint was written: now ", replay.mismatch,
                     ". If its handlers were changed on purpose, pass --changed-model. If not, ", replay.lp_type,
                     " uses something that a checkpoint does not hold, such as a global or static variable, rand() "
                     "or a pointer");
  }
  if (is_ignored) {
    throw InputError(refusal, "the change of ", joined(changed.of_model, " or "),
                     " acts through init, but a fork keeps the states and events of the first run, so it would be "
                     "ignored. Start a new run, or pass --changed-model if handlers read it too");
  }
}

}  // namespace warpline::detail
