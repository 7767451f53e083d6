#pragma once

#include "warpline/blocks/queueing/events.hpp"

// A resource is stuck while the jobs with its servers all wait elsewhere. A deadlock is a knot: a set of stuck blocks
// that wait only for each other. A resource that gets stuck sends a probe, which visits all that it waits for, and what
// those wait for, and dies at a block that is not stuck. News of the same instant may still be on its way, so the probe
// goes round twice, and must find nothing changed. Only blocks that lie in a possible circle take part.
// A split job, and its parts at the join, wait wherever the other parts do, once all of those wait.

namespace warpline::queueing {

inline constexpr Priority after_all_news{127};

/// Tells the resources whose servers the job may keep, and the join that waits for it.
inline void announce(Context& ctx, const BlockPlan& plan, const Waits& waits, std::size_t joins_passed = 0) {
  const auto tell = [&](LpId id) {
    if (ctx.data().blocks[id].is_in_a_circle) ctx.send(id, 0, waits);
  };
  for (const LpId keeper : plan.held_by(waits.job.type)) tell(keeper);
  const std::span<const LpId> joins = plan.joins_of(waits.job.type, waits.job.depth() + joins_passed);
  if (joins.size() > joins_passed) tell(joins[joins_passed]);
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
