#include "engine/run/cycles.hpp"

#include <set>

namespace warpline::detail {
namespace {

constexpr std::size_t most_named_lps = 12;

struct Suspects {
  std::set<LpId> lps;  // the lowest ids, and one extra to show that there are more
  std::uint64_t events = 0;

  void add(LpId lp) {
    lps.insert(lp);
    if (lps.size() > most_named_lps + 1) lps.erase(std::prev(lps.end()));
  }
  void merge(const Suspects& other) {
    for (const LpId lp : other.lps) add(lp);
    events += other.events;
  }
  std::string text(const ModelBase& model) const {
    std::string text = "it runs through ";
    for (std::size_t named = 0; const LpId lp : lps) {
      text += concat(named == 0 ? "" : ", ", named == most_named_lps ? "and more" : model.describe_lp(lp));
      ++named;
    }
    return text;
  }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& lps& events;
  }
};

}  // namespace

std::string lps_in_chain(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Key& key) {
  Suspects suspects;
  for (const auto& rank : ranks) {
    for (const LpId lp : rank->scheduler().halts().lps_in_chain_to(key)) suspects.add(lp);
  }
  merge_across(cluster, suspects);
  return suspects.text(plan.model);
}

std::optional<std::string> judge_runaway(Cluster& cluster, const RankPlan& plan, HostedRanks ranks) {
  const Key& cut = ranks.front()->sync_point().cut;
  Suspects suspects;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    Scheduler& scheduler = rank.scheduler();
    scheduler.pending().purge(Key::never());
    scheduler.pending().for_each([&](const Event& event) {
      // Events that run last have a high depth, but may have been sent at an earlier time.
      if (event.time_word != cut.time_word || event.key().depth() == 0 || event.key().depth() == Key::last_depth)
        return;
      ++suspects.events;
      suspects.add(event.dynamic_lp() != 0 ? event.dynamic_lp() : scheduler.share().id_at(event.target));
      suspects.add(event.key().sender());
    });
  });
  merge_across(cluster, suspects);
  if (suspects.events > RunawayAlarm::widest(plan)) {
    return concat("a cycle of zero-delay events at time ", cut.time(), " branches, and over ",
                  RunawayAlarm::widest(plan), " of them are pending; if it is meant to, raise --zero-delay-limit; ",
                  suspects.text(plan.model));
  }
  if (ranks.front()->runaway_alarm().is_long() && suspects.events > 0) {
    warn(cluster, plan.options,
         concat("a chain of zero-delay events at time ", cut.time(),
                " has taken millions of events, and may be a cycle; ", suspects.text(plan.model)));
  }
  return std::nullopt;
}

}  // namespace warpline::detail
