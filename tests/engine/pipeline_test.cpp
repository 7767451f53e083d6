#include <gmock/gmock.h>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace pipeline {
namespace {

using namespace scripted;

constexpr warpline::LpId stations = 200;
constexpr std::int64_t jobs = 100;

/// LP 0 feeds a line, and every job visits every station once.
Model line_with(warpline::Time lookahead) {
  const auto init = [=](Actor&, Context& ctx) {
    if (ctx.id() + 1 < stations) ctx.link(ctx.id() + 1, lookahead);
    if (ctx.id() == 0) ctx.schedule(0, Note{});
  };
  const auto on_note = [](Actor&, Context& ctx, std::int64_t job) {
    if (ctx.id() == 0 && job + 1 < jobs) ctx.schedule(1, Note{job + 1});
    if (ctx.id() + 1 < stations) ctx.send(ctx.id() + 1, 1 + ctx.random().uniform(), Note{job});
  };
  return model_of({stations, init, on_note});
}

TEST(Pipelines, AreCutOnceInTheMiddleThoughOnlyTheirStartHasAFirstEvent) {
  for (const warpline::Time lookahead : {0, 1}) {
    warpline::Options options;
    options.balance = warpline::Balance::off;
    const warpline::Result result = warpline::run_simulated(line_with(lookahead), options, 2);
    EXPECT_EQ(result.events_committed, stations * jobs);
    EXPECT_EQ(result.events_crossing_ranks, jobs);
    EXPECT_NEAR(static_cast<double>(result.events_by_rank.at(0)), stations * jobs / 2.0, stations * jobs * 0.05);
  }
}

}  // namespace
}  // namespace pipeline
