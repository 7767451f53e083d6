#include <gmock/gmock.h>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace parallelism {
namespace {

using namespace scripted;

/// Each ring of 4 LPs has one token, which hops at the times 1 to 1,000.
warpline::Parallelism of_rings(warpline::LpId rings, double latency = 0) {
  const auto next = [](const Context& ctx) { return ctx.id() / 4 * 4 + (ctx.id() + 1) % 4; };
  const auto init = [=](Actor&, Context& ctx) {
    ctx.link(next(ctx), 1);
    if (ctx.id() % 4 == 0) ctx.schedule(1, Note{});
  };
  warpline::Options options;
  options.end = 1000;
  options.partition = "block";
  options.parallelism = true;
  options.network_latency = latency;
  const auto hop = [=](Actor&, Context& ctx, std::int64_t) { ctx.send(next(ctx), 1, Note{}); };
  return warpline::run(model_of({4 * rings, init, hop}), options).parallelism.value_or(warpline::Parallelism());
}

TEST(Parallelism, IsTheNumberOfIndependentRings) {
  for (const warpline::LpId rings : {1, 2, 7}) {
    const warpline::Parallelism found = of_rings(rings);
    EXPECT_EQ(found.longest_chain, 1000U);
    EXPECT_EQ(found.value(), static_cast<double>(rings));
  }
}

TEST(Parallelism, NamesTheLpsOfTheChain) {
  EXPECT_THAT(of_rings(1).critical_lps,
              testing::UnorderedElementsAre(std::pair("LP 0 (actor)", 250), std::pair("LP 1 (actor)", 250),
                                            std::pair("LP 2 (actor)", 250), std::pair("LP 3 (actor)", 250)));
}

TEST(Parallelism, PredictsNoGainForAChainAndALossOnASlowNetwork) {
  const std::map<int, double> speed_ups = of_rings(1).speed_ups;
  EXPECT_EQ(speed_ups.size(), 10U);
  for (const auto& [ranks, speed_up] : speed_ups) EXPECT_LE(speed_up, 1) << ranks;
  EXPECT_LT(of_rings(1, 1.0).speed_ups.at(2), 0.01);
}

}  // namespace
}  // namespace parallelism
