#include <gtest/gtest.h>

#include "tests/support/modes.hpp"

namespace finishing {
namespace {

struct Parcel {
  int weight = 0;
};
using Context = warpline::Context<warpline::NoData, Parcel>;

/// Each depot passes on a parcel at 3, 6, 9, ... and has retracted a heavy one.
struct Depot {
  void init(Context& ctx) {
    ctx.link_any(0);
    ctx.schedule(3, Parcel{2});
    warpline::EventHandle heavy = ctx.schedule(50, Parcel{1000});
    ctx.cancel(heavy);
  }
  void handle(Context& ctx, Parcel parcel) {
    if (ctx.now() < 30) ctx.send((ctx.id() + 1) % ctx.lp_count(), 3, parcel);
  }
  void finish(warpline::Report& report, warpline::StopReason) const {
    report.max("time_left", report.planned_end() - report.end());
    report.sum("on_the_way", 0);
    if (report.id() % 2 == 1) report.warn("odd");
  }
};

TEST(Finish, SeesThePlannedEndAndTheEventsToComeAndMayWarn) {
  warpline::Model<Context, Depot> model;
  model.add<Depot>(6);
  model.report_pending<Parcel>([](warpline::Report& report, const Parcel& parcel) {
    report.sum("on_the_way", parcel.weight * (report.id() + 1));
  });
  const warpline::Result cut = warpline::assert_same_results(model, testing_modes::with_tables(10)).sequential;
  EXPECT_EQ(cut.metrics.at("on_the_way"), 2 * (1 + 2 + 3 + 4 + 5 + 6));
  EXPECT_EQ(cut.metrics.at("time_left"), 0);
  const warpline::Result whole = warpline::run_simulated(model, testing_modes::with_tables(40), 3);
  EXPECT_EQ(whole.metrics.at("on_the_way"), 0);
  EXPECT_EQ(whole.metrics.at("time_left"), 10);
  EXPECT_EQ(whole.warnings, std::vector<std::string>{"odd"});
}

}  // namespace
}  // namespace finishing
