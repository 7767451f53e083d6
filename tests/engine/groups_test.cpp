#include "engine/partition/groups.hpp"

#include <gtest/gtest.h>

namespace warpline::detail {
namespace {

constexpr std::uint32_t town_size = 60;

/// Each town is a ring of short roads, and one long road leads to the next town. LP i lies in town i % towns.
Traffic ring_of_towns(std::uint32_t towns, Time short_road, Time long_road) {
  const std::uint32_t lps = towns * town_size;
  Traffic traffic{std::vector<double>(lps, 1.0 / lps), {}};
  for (std::uint32_t lp = 0; lp < lps; ++lp) traffic.edges.push_back({lp, (lp + towns) % lps, 1.0 / lps, short_road});
  for (std::uint32_t lp = 0; lp < towns; ++lp) traffic.edges.push_back({lp, (lp + 1) % towns, 1.0 / lps, long_road});
  return traffic;
}

TEST(Groups, KeepEachTownOnOneRankAndLeaveRanksIdleThatWouldNotShortenTheRun) {
  const Traffic traffic = ring_of_towns(33, 1, 20);
  for (const auto& [ranks, busy] : {std::pair(16, 11), std::pair(64, 33)}) {
    const Groups groups = group_by_lookahead(traffic, ranks, true);
    ASSERT_EQ(groups.ranks, busy);
    const std::vector<int> owners = groups.expand(partition_graph(groups.traffic, groups.ranks));
    for (std::size_t lp = 0; lp < owners.size(); ++lp) ASSERT_EQ(owners[lp], owners[lp % 33]);
    for (int rank = 0; rank < busy; ++rank) EXPECT_EQ(std::ranges::count(owners, rank), 33 * town_size / busy);
  }
}

TEST(Groups, SplitTheTownsWhereEveryRankMustWork) {
  const Groups groups = group_by_lookahead(ring_of_towns(33, 1, 20), 64, false);
  EXPECT_EQ(groups.ranks, 64);
  EXPECT_TRUE(groups.of_lp.empty());
}

TEST(Groups, AreNotMadeWhereAllLinksAreAlike) {
  for (const Time lookahead : {0.0, 1.0})
    EXPECT_TRUE(group_by_lookahead(ring_of_towns(33, lookahead, lookahead), 16, true).of_lp.empty());
}

}  // namespace
}  // namespace warpline::detail
