#pragma once

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

/// The time by which a trace, a rate or `until` ends a source; 0 where none does.
inline Time known_end(const Source& source) {
  Time last = source.until;
  if (source.rate && has_stopped_for_good(*source.rate)) last = std::min(last, source.rate->times().back());
  if (!source.rate && source.interarrival.has_ended(unlimited)) {
    const std::vector<double> gaps = source.interarrival.fixed_values();
    const auto count = static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(gaps.size(), source.limit));
    last = std::min(last, std::accumulate(gaps.begin(), gaps.begin() + count, 0.0));
  }
  return last < forever ? last : 0;
}

/// Call it while the program builds its model. Unless the user gave an `--end`, a network whose sources all end runs
/// until its jobs are done, and any other at least until its traces have ended.
inline void fit_run_to(Plan& plan, Program& program) {
  Options& options = program.options();
  bool runs_dry = !plan.is_closed && options.inject.empty();
  Time end = options.end;
  for (const BlockPlan& block : plan.blocks) {
    const Source* source = block.as<Source>();
    if (source == nullptr) continue;
    runs_dry = runs_dry && has_end(*source);
    end = std::max(end, known_end(*source) + source->travel_time);
  }
  if (runs_dry) end = forever;
  if (!program.given("--engine-end") && end != options.end) options.replaced_end = std::exchange(options.end, end);
  if (runs_dry && options.end == forever) plan.close_when_done();
  plan.lattice.milestones = {options.warmup, options.end};
}

}  // namespace warpline::queueing
