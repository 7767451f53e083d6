#include "engine/run/borders.hpp"

#include <map>
#include <set>
#include "engine/partition/border.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t few_neighbours = 8;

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

/// Each notice names its sender, the least lookahead of its links there, and the LPs that they lead to.
/// Returns the ranks written to.
std::set<int> write_notices(const Border& border, int sender, const Partition& partition, Cluster::Buffers& buffers) {
  Cluster::Buffers notices;
  for (const std::uint32_t lp : border.beyond) append_value(notices[partition.owner(lp)], lp);
  std::set<int> targets;
  for (const auto& [target, notice] : notices) {
    Bytes& bytes = buffers[target];
    append_value(bytes, sender);
    append_value(bytes, border.lookahead_to.at(target));
    append_value(bytes, std::uint64_t{notice.size()});
    append_bytes(bytes, notice.data(), notice.size());
    targets.insert(target);
  }
  return targets;
}

/// Null messages to many ranks pay only where they carry a lookahead, over links that the model has declared.
bool are_too_many(const std::set<int>& linked, bool any_other, int ranks, Time lookahead) {
  if (any_other) return static_cast<std::size_t>(ranks - 1) > few_neighbours;
  return linked.size() > (lookahead > 0 ? 4 * few_neighbours : few_neighbours);
}

/// Empty where they are too many for null messages.
std::vector<int> neighbours(const std::set<int>& linked, bool any_other, int rank, int ranks, Time lookahead) {
  if (are_too_many(linked, any_other, ranks, lookahead)) return {};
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
  Cluster::Buffers buffers;
  std::map<int, Border> borders;
  std::map<int, std::set<int>> targets;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    const Scheduler& scheduler = rank.scheduler();
    const Border& border = borders[rank.number()] =
        Border::of(scheduler.lps(), scheduler.share(), plan.model.lp_count());
    all.merge({border.lookahead, border.any_lookahead, border.is_open() ? 1U : 0U});
    targets[rank.number()] = write_notices(border, rank.number(), plan.partition, buffers);
  });
  merge_across(cluster, all);
  Cluster::Buffers received;
  cluster.exchange(buffers, received);
  const int rank_count = plan.partition.ranks();
  std::map<int, Neighbourhood> neighbourhoods;
  bool has_too_many = false;
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    const int number = rank.number();
    const Border& border = borders[number];
    const bool is_exposed = all.open > (border.is_open() ? 1U : 0U);
    Time incoming_lookahead = is_exposed ? all.any_lookahead : forever;
    std::set<int> sources;
    std::vector<std::uint32_t> entries;
    for (ByteReader notices(received[number]); !notices.done();) {
      sources.insert(notices.value<int>());
      incoming_lookahead = std::min(incoming_lookahead, notices.value<Time>());
      for (ByteReader notice(notices.sized()); !notice.done();) entries.push_back(notice.value<std::uint32_t>());
    }
    // In a conservative run only the safe time keeps a rank from flooding a slower one.
    if (plan.sync == Sync::conservative) incoming_lookahead = all.lookahead;
    Scheduler& scheduler = rank.scheduler();
    neighbourhoods[number] = {incoming_lookahead, border.lookahead,
                              neighbours(sources, is_exposed, number, rank_count, all.lookahead),
                              neighbours(targets[number], border.is_open(), number, rank_count, all.lookahead)};
    if (incoming_lookahead < forever && !is_exposed && plan.mechanisms.has(Mechanism::lookahead_distances))
      neighbourhoods[number].distances = distances_from(entries, scheduler.lps(), scheduler.share());
    has_too_many |= are_too_many(sources, is_exposed, rank_count, all.lookahead) ||
                    are_too_many(targets[number], border.is_open(), rank_count, all.lookahead);
  });
  has_too_many = largest_across(cluster, has_too_many);
  // With lookahead, null messages bring the same news, and the rarer rounds that go with estimates would hold back
  // the safe time.
  const bool exchanges_estimates = all.lookahead == 0 && !has_too_many && !plan.is_gathered() &&
                                   plan.sync == Sync::optimistic && plan.mechanisms.has(Mechanism::send_estimates);
  on_every_rank(cluster, ranks, [&](Rank& rank) {
    Neighbourhood& neighbourhood = neighbourhoods[rank.number()];
    neighbourhood.exchanges_estimates = exchanges_estimates;
    rank.set_neighbourhood(std::move(neighbourhood));
  });
}

}  // namespace warpline::detail
