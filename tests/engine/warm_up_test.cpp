#include <gtest/gtest.h>

#include "tests/support/modes.hpp"

namespace warm_up {
namespace {

struct Beat {};
using Context = warpline::Context<warpline::NoData, Beat>;

/// Stops at once, so that its finish runs in the middle of a batch.
struct Visitor {
  void handle(Context& ctx, Beat) { ctx.stop(); }
  void finish(warpline::Report& report, warpline::StopReason) const {
    warpline::Tally own;
    own.add(1);
    report.sum("in_finish", own.count());
  }
};

/// Its state is on the heap, so a rollback coasts forward.
struct Observer {
  warpline::Tally tally;
  warpline::Quantiles quantiles;

  void init(Context& ctx) {
    ctx.link_any(0);
    tally.add(1);
    ctx.schedule(1, Beat{});
    ctx.send(ctx.create(Visitor{}), 1, Beat{});
  }
  void handle(Context& ctx, Beat) {
    tally.add(ctx.now());
    quantiles.add(ctx.now());
    ctx.send(ctx.random().index(ctx.lp_count()), 1, Beat{});
  }
  void finish(warpline::Report& report, warpline::StopReason) const {
    report.sum("tally", tally.count());
    report.sum("quantiles", quantiles.count());
  }
};

TEST(WarmUp, BindsStatisticsThatAreGivenNoContextButOnlyInInitAndHandlers) {
  warpline::Model<Context, Observer, Visitor> model;
  model.add<Observer>(12);
  for (const int warmup : {60, 0, 20}) {
    warpline::Options options = testing_modes::with_tables(100);
    options.warmup = warmup;
    options.tuning.save_interval = 8;
    const warpline::SameResults same = warpline::assert_same_results(model, options);
    EXPECT_GT(same.events_rolled_back, 0U);
    const int beats = 12 * (warmup == 0 ? 100 : 101 - warmup);  // 12 at each whole time
    EXPECT_EQ(same.sequential.metrics.at("quantiles"), beats);
    EXPECT_EQ(same.sequential.metrics.at("tally"), beats + (warmup == 0 ? 12 : 0));
    EXPECT_EQ(same.sequential.metrics.at("in_finish"), 12);
  }
}

}  // namespace
}  // namespace warm_up
