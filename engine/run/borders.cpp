#include "engine/run/borders.hpp"

#include <map>
#include <set>

namespace warpline::detail {
namespace {

struct AllBorders {
  Time lookahead = forever;
  Time any_lookahead = forever;
  std::uint32_t open = 0;

  void merge(const AllBorders& other) {
    lookahead = std::min(lookahead, other.lookahead);
    any_lookahead = std::min(any_lookahead, other.any_lookahead);
    open += other.open;
  }
};

/// Each letter names its sender, the least lookahead of its links there, and the LPs that they lead to.
/// Returns the ranks written to.
std::set<int> write_letters(const Border& border, int sender, const Partition& partition, Cluster::Mail& mail) {
  Cluster::Mail letters;
  for (const std::uint32_t lp : border.beyond) append_value(letters[partition.owner(lp)], lp);
  std::set<int> targets;
  for (const auto& [target, letter] : letters) {
    Bytes& bytes = mail[target];
    append_value(bytes, sender);
    append_value(bytes, border.lookahead_to.at(target));
    append_value(bytes, std::uint64_t{letter.size()});
    append_bytes(bytes, letter.data(), letter.size());
    targets.insert(target);
  }
  return targets;
}

bool are_too_many(const std::set<int>& linked, bool any_other, int ranks) {
  return (any_other ? static_cast<std::size_t>(ranks - 1) : linked.size()) > Promises::most_neighbours;
}

/// Empty where they are too many for promises.
std::vector<int> neighbours(const std::set<int>& linked, bool any_other, int rank, int ranks) {
  if (are_too_many(linked, any_other, ranks)) return {};
  if (!any_other) return {linked.begin(), linked.end()};
  std::vector<int> others;
  for (int other = 0; other < ranks; ++other) {
    if (other != rank) others.push_back(other);
  }
  return others;
}

}  // namespace

void survey_borders(Cluster& cluster, const RankPlan& plan, HostedRanks ranks) {
  AllBorders all;
  Cluster::Mail mail;
  std::map<int, Border> borders;
  std::map<int, std::set<int>> targets;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    const Scheduler& scheduler = rank.scheduler();
    const Border& border = borders[rank.number()] =
        Border::of(scheduler.lps(), scheduler.share(), plan.model.lp_count());
    all.merge({border.lookahead, border.any_lookahead, border.is_open() ? 1U : 0U});
    targets[rank.number()] = write_letters(border, rank.number(), plan.partition, mail);
  });
  merge_across(cluster, all);
  Cluster::Mail received;
  cluster.exchange(mail, received);
  const int rank_count = plan.partition.ranks();
  std::map<int, Neighbourhood> neighbourhoods;
  bool is_crowded = false;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    const int number = rank.number();
    const Border& border = borders[number];
    const bool is_exposed = all.open > (border.is_open() ? 1U : 0U);
    Time incoming_lookahead = is_exposed ? all.any_lookahead : forever;
    std::set<int> sources;
    std::vector<std::uint32_t> entries;
    for (ByteReader letters(received[number]); !letters.done();) {
      sources.insert(letters.value<int>());
      incoming_lookahead = std::min(incoming_lookahead, letters.value<Time>());
      for (ByteReader letter(letters.sized()); !letter.done();) entries.push_back(letter.value<std::uint32_t>());
    }
    // In a conservative run only the horizon keeps a rank from flooding a slower one.
    if (plan.sync == Sync::conservative) incoming_lookahead = all.lookahead;
    Scheduler& scheduler = rank.scheduler();
    const bool has_shelter = incoming_lookahead < forever && !is_exposed;
    scheduler.set_shelter(has_shelter ? Shelter(scheduler.lps(), scheduler.share(), entries) : Shelter());
    neighbourhoods[number] = {incoming_lookahead, border.lookahead, neighbours(sources, is_exposed, number, rank_count),
                              neighbours(targets[number], border.is_open(), number, rank_count)};
    is_crowded |=
        are_too_many(sources, is_exposed, rank_count) || are_too_many(targets[number], border.is_open(), rank_count);
  });
  is_crowded = largest_across(cluster, is_crowded);
  // With lookahead, promises bring the same news, and the rarer rounds of paced ranks would hold back the horizon.
  const bool is_paced = all.lookahead == 0 && !is_crowded && !plan.is_gathered() && plan.sync == Sync::optimistic;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    Neighbourhood& neighbourhood = neighbourhoods[rank.number()];
    neighbourhood.is_paced = is_paced;
    rank.settle_in(std::move(neighbourhood));
  });
}

}  // namespace warpline::detail
