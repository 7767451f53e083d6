#include "engine/transport/routes.hpp"

#include <gtest/gtest.h>

#include <set>

namespace warpline::detail {
namespace {

TEST(Routes, ReachEveryRankInOneHopForEachDimensionThroughFewNeighbours) {
  for (const int ranks : {2, 7, 16, 33, 64, 250, 300, 1024}) {
    const int side = grid_side(ranks);
    const int dimensions = side * side >= ranks ? 2 : 3;
    std::vector<std::vector<int>> hops;
    for (int rank = 0; rank < ranks; ++rank) {
      const std::vector<int>& own = hops.emplace_back(next_hops(rank, ranks, side));
      ASSERT_LE(std::set(own.begin(), own.end()).size(), 1U + dimensions * (side - 1)) << ranks << " ranks";
    }
    for (int from = 0; from < ranks; from += ranks / 64 + 1) {
      for (int to = 0; to < ranks; ++to) {
        int at = from;
        for (int hop = 0; hop < dimensions; ++hop) at = hops.at(at).at(to);
        ASSERT_EQ(at, to) << "from " << from << " among " << ranks << " ranks";
      }
    }
  }
}

}  // namespace
}  // namespace warpline::detail
