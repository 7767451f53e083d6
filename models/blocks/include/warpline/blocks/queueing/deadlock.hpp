#pragma once

#include "warpline/blocks/queueing/events.hpp"

// A resource is stuck while the jobs with its servers all wait elsewhere. A deadlock is a knot: a set of stuck blocks
// that wait only for each other. A resource that gets stuck sends a probe, which visits all that it waits for, and what
// those wait for, and dies at a block that is not stuck. News of the same instant may still be on its way, so the probe
// goes round twice, and must find nothing changed. Only blocks that lie in a possible circle take part.

namespace warpline::queueing {

inline constexpr Priority after_all_news{127};

/// Tells the resources in a circle whose servers the job may keep.
inline void tell_keepers(Context& ctx, const BlockPlan& plan, const Job& job, bool has_begun, bool stops_whole) {
  for (const LpId keeper : plan.held_by(job.type)) {
    if (ctx.data().blocks[keeper].is_in_a_circle)
      ctx.send(keeper, 0, Waits{job.id(), no_server, has_begun, stops_whole});
  }
}

inline void start_probe(Context& ctx) { ctx.schedule(0, Probe{{{ctx.id()}}}, after_all_news); }

/// One of the gates that the probe has found stuck, or none.
inline std::set<LpId> stuck_gate(const Probe& probe, const std::set<LpId>& gates) {
  const std::size_t visited = probe.is_second_round ? probe.findings.size() : probe.visits;
  for (std::size_t at = 0; at < visited; ++at) {
    if (gates.contains(probe.findings[at].block)) return {probe.findings[at].block};
  }
  return {};
}

[[noreturn]] inline void report_deadlock(const Context& ctx, const Probe& probe) {
  std::map<LpId, LpId> next;
  for (const Probe::Finding& finding : probe.findings) next[finding.block] = finding.waits_for;
  LpId first = next.begin()->first;
  for (std::set<LpId> seen; seen.insert(first).second;) first = next.at(first);
  const auto name = [&](LpId id) { return concat('\'', ctx.data().blocks[id].name, '\''); };
  std::string circle = name(first) + " waits for " + name(next.at(first));
  for (LpId id = next.at(first); id != first; id = next.at(id)) circle += ", which waits for " + name(next.at(id));
  throw ModelError("deadlock at time ", ctx.now(), ": ", circle, "; the jobs that have their servers can never go on");
}

/// `awaited` is empty where this block is not stuck. `changes` counts its events.
inline void pass_probe(Context& ctx, Probe probe, const std::set<LpId>& awaited, std::uint64_t changes) {
  if (awaited.empty()) return;
  auto& findings = probe.findings;
  if (probe.is_second_round && findings.at(probe.visits).changes != changes) return;
  if (!probe.is_second_round) findings.at(probe.visits) = {ctx.id(), *awaited.begin(), changes};
  for (const LpId id : awaited) {
    if (std::ranges::count(findings, id, &Probe::Finding::block) == 0) findings.push_back({id});
  }
  if (++probe.visits == findings.size()) {
    if (probe.is_second_round) report_deadlock(ctx, probe);
    probe.visits = 0;
    probe.is_second_round = true;
  }
  const LpId next = findings[probe.visits].block;
  ctx.send(next, 0, std::move(probe), after_all_news);
}

}  // namespace warpline::queueing
