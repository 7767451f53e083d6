#include "engine/partition/links.hpp"

#include <map>

#include "engine/cluster/agreement.hpp"

namespace warpline::detail {

const Rules& DryRun::rules_of(LpId lp) {
  const RunningFrame running(&frame_);
  store_.clear();
  try {
    store_.create(lp, frame_);
  } catch (...) {
    throw LpError::in("init", model_, lp);
  }
  first_events_ = frame_.sent().size();
  frame_.discard_effects();
  return store_.rules_of(store_[0]);
}

void check_incoming_links(const ModelBase& model, const RunConstants& constants, const LpStore& lps) {
  std::map<LpId, std::vector<Link>> expected;  // by sender, so that its init runs once
  for (std::size_t index = 0; index < lps.size(); ++index) {
    for (const Link& link : lps.rules_of(lps[index]).incoming)
      expected[link.peer].push_back({lps[index].id, link.lookahead, 0});
  }
  DryRun dry_run(model, constants);
  for (const auto& [sender, links] : expected) {
    const Rules& rules = dry_run.rules_of(sender);
    for (const Link& link : links) {
      const std::optional<Time> declared = rules.lookahead_to(link.peer);
      if (declared == link.lookahead) continue;
      throw LpError(
          sender << 32 | link.peer,
          concat(model.describe_lp(link.peer), " expects a link with lookahead ", link.lookahead, " from ",
                 model.describe_lp(sender), ", which declares ", declared ? concat("lookahead ", *declared) : "none"));
    }
  }
}

}  // namespace warpline::detail
