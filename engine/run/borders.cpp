#include "engine/run/borders.hpp"

#include <map>
#include <set>

namespace warpline::detail {
namespace {

struct AllBorders {
  Time lookahead = forever;
  std::uint32_t open = 0;

  void merge(const AllBorders& other) {
    lookahead = std::min(lookahead, other.lookahead);
    open += other.open;
  }
};

/// Each letter names its sender, and the LPs that this has links to. Returns the ranks written to.
std::set<int> write_letters(const Border& border, int sender, const Partition& partition, Cluster::Mail& mail) {
  Cluster::Mail letters;
  for (const std::uint32_t lp : border.beyond) append_value(letters[partition.owner(lp)], lp);
  std::set<int> targets;
  for (const auto& [target, letter] : letters) {
    Bytes& bytes = mail[target];
    append_value(bytes, sender);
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

Time survey_borders(Cluster& cluster, const RankPlan& plan, HostedRanks ranks) {
  AllBorders all;
  Cluster::Mail mail;
  std::map<int, Border> borders;
  std::map<int, std::set<int>> targets;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    const Scheduler& scheduler = rank.scheduler();
    const Border& border = borders[rank.number()] =
        Border::of(scheduler.lps(), scheduler.share(), plan.model.lp_count());
    all.merge({border.lookahead, border.is_open ? 1U : 0U});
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
    std::set<int> sources;
    std::vector<std::uint32_t> entries;
    for (ByteReader letters(received[number]); !letters.done();) {
      sources.insert(letters.value<int>());
      for (ByteReader letter(letters.sized()); !letter.done();) entries.push_back(letter.value<std::uint32_t>());
    }
    const Border& border = borders[number];
    const bool is_exposed = all.open > (border.is_open ? 1U : 0U);
    Scheduler& scheduler = rank.scheduler();
    const bool has_shelter = all.lookahead < forever && !is_exposed;
    scheduler.set_shelter(has_shelter ? Shelter(scheduler.lps(), scheduler.share(), entries) : Shelter());
    neighbourhoods[number] = {all.lookahead, border.lookahead, neighbours(sources, is_exposed, number, rank_count),
                              neighbours(targets[number], border.is_open, number, rank_count)};
    is_crowded |=
        are_too_many(sources, is_exposed, rank_count) || are_too_many(targets[number], border.is_open, rank_count);
  });
  is_crowded = largest_across(cluster, is_crowded);
  // With lookahead, promises bring the same news, and the rarer rounds of paced ranks would hold back the horizon.
  const bool is_paced = all.lookahead == 0 && !is_crowded && !plan.is_gathered() && plan.sync == Sync::optimistic;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    Neighbourhood& neighbourhood = neighbourhoods[rank.number()];
    neighbourhood.is_paced = is_paced;
    rank.settle_in(std::move(neighbourhood));
  });
  return all.lookahead;
}

}  // namespace warpline::detail
