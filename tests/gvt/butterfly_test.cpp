#include "gvt/butterfly.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace {

using warpline::detail::Butterfly;
using warpline::detail::Round;

TEST(Butterfly, EveryRankCountsEveryOtherOnceInAnyOrderOfDelivery) {
  constexpr std::uint64_t rounds = 5;
  std::mt19937 random(1);
  for (int ranks = 1; ranks <= 60; ++ranks) {
    std::vector<std::pair<int, Butterfly::Message>> on_the_way;
    std::vector<Butterfly> nodes;
    nodes.reserve(ranks);
    for (int rank = 0; rank < ranks; ++rank) {
      nodes.emplace_back(rank, ranks,
                         [&](int to, const Butterfly::Message& message) { on_the_way.emplace_back(to, message); });
    }
    std::map<std::uint64_t, double> sums;
    std::vector<std::uint64_t> started(ranks);
    for (int finished = 0, turns = 0; finished < ranks; ++turns) {
      ASSERT_LT(turns, 1'000'000) << ranks << " ranks hang";
      if (!on_the_way.empty()) {
        std::swap(on_the_way[random() % on_the_way.size()], on_the_way.back());
        const auto [to, message] = on_the_way.back();
        on_the_way.pop_back();
        nodes[to].receive(message);
      }
      const std::size_t rank = random() % ranks;
      const Round* result = nodes[rank].result();
      if (result == nullptr || started[rank] > rounds) continue;
      ASSERT_EQ(result->memory, started[rank] * ((1ULL << ranks) - 1)) << ranks << " ranks";
      // Sums of doubles depend on their order, yet all ranks must decide alike.
      ASSERT_EQ(result->effort.seconds, sums.try_emplace(started[rank], result->effort.seconds).first->second);
      Round contribution;
      contribution.effort.seconds = std::uniform_real_distribution<>()(random);
      contribution.memory = ++started[rank] << rank;
      if (started[rank] <= rounds) nodes[rank].start(contribution);
      finished += started[rank] > rounds ? 1 : 0;
    }
    EXPECT_TRUE(on_the_way.empty());
  }
}

}  // namespace
