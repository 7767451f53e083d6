#include <gmock/gmock.h>

#include "tests/support/modes.hpp"
#include "tests/support/scripted.hpp"

namespace {

using namespace scripted;
using namespace testing_modes;
using testing::ElementsAre;
using testing::HasSubstr;
using warpline::Priority;
using warpline::Result;
using warpline::StopReason;

void record_value(Actor& /*actor*/, Context& ctx, std::int64_t value) { ctx.record(Row{value}); }
void tick(Actor& /*actor*/, Context& ctx, std::int64_t /*value*/) { ctx.schedule(1, Note{}); }
const std::vector<double>& values(const Result& result) { return result.tables.at("rows").numbers.at("value"); }

TEST(Order, IsTimeThenDepthThenPriorityThenSenderThenSequence) {
  const auto init = [](Actor&, Context& ctx) {
    ctx.link_any(0);
    if (ctx.id() == 0) ctx.send(1, 2, Note{7}, Priority{-128});
    if (ctx.id() == 1) ctx.send(1, 1, Note{5}, Priority{1});
    if (ctx.id() == 2) ctx.send(1, 1, Note{3});
    if (ctx.id() == 2) ctx.send(1, 1, Note{4});
    if (ctx.id() == 2) ctx.send(1, 1, Note{1}, Priority{-1});
    if (ctx.id() == 0) ctx.send(1, 1, Note{2});
  };
  const auto on_note = [](Actor&, Context& ctx, std::int64_t value) {
    ctx.record(Row{value});
    if (value == 1) ctx.send(0, 0, Note{6}, Priority{-128});
  };
  EXPECT_THAT(values(run_everywhere(model_of({3, init, on_note}))), ElementsAre(1, 2, 3, 4, 5, 6, 7));
}

TEST(Order, ManyEventsOfOneTimeRunBySender) {
  std::int64_t expected = 0;
  for (int event = 0; event < 7 * 50; ++event) expected = (expected * 31 + event % 7 + 1) % 1'000'003;
  EXPECT_EQ(run_everywhere(model_of(named_script("ties", 50))).metrics.at("memo"), expected);
}

TEST(Order, ADelayThatVanishesInFloatingPointRunsAfterItsCause) {
  const auto init = [](Actor&, Context& ctx) {
    ctx.link(1 - ctx.id(), 1e-3);
    if (ctx.id() == 1) ctx.schedule(1e15, Note{1});
  };
  const auto on_note = [](Actor&, Context& ctx, std::int64_t value) {
    ctx.record(Row{value});
    if (value < 4) ctx.send(1 - ctx.id(), 1e-3, Note{value + 1});
  };
  warpline::Options options = with_tables();
  for (const warpline::Sync sync : {warpline::Sync::optimistic, warpline::Sync::conservative}) {
    options.sync = sync;
    const Result result = run_everywhere(model_of({2, init, on_note}), options);
    EXPECT_THAT(values(result), ElementsAre(1, 2, 3, 4));
    EXPECT_EQ(result.final_time, 1e15);
  }
}

TEST(Ends, AnEventAtExactlyTheEndTimeRuns) {
  const Result result =
      run_everywhere(model_of({2, [](Actor&, Context& ctx) { ctx.schedule(1, Note{}); }, tick}), with_tables(5));
  EXPECT_EQ(result.events_committed, 10);
  EXPECT_EQ(result.stop_reason, StopReason::end_time);
}

TEST(Ends, ARunThatDrainsGivesItsLastEventsTime) {
  for (const int lps : {2, 7}) {
    const Result result = run_everywhere(model_of(named_script("loners", lps)), with_tables(1000));
    EXPECT_EQ(result.stop_reason, StopReason::drained);
    EXPECT_EQ(result.final_time, lps);
    EXPECT_EQ(result.events_committed, lps * (lps + 1) / 2);
  }
}

TEST(Ends, EachLpLearnsWhyItEnded) {
  const auto init = [](Actor&, Context& ctx) {
    if (ctx.id() == 0) ctx.end_at(3);
    ctx.schedule(1, Note{});
  };
  const auto on_note = [](Actor&, Context& ctx, std::int64_t) {
    if (ctx.id() == 1 && ctx.now() == 2) ctx.stop();
    if (ctx.now() < 6) ctx.schedule(1, Note{});
  };
  const auto finish = [](const Actor&, warpline::Report& report) { report.column("end", report.end()); };
  const warpline::ResultTable lps = run_everywhere(model_of({3, init, on_note, nullptr, finish})).tables.at("lps");
  EXPECT_THAT(lps.texts.at("stop_reason"), ElementsAre("end_time", "stopped", "drained"));
  EXPECT_THAT(lps.numbers.at("count"), ElementsAre(3, 2, 6));
  EXPECT_THAT(lps.numbers.at("end"), ElementsAre(3, 2, 6));
}

struct Step {};
using RaceContext = warpline::Context<warpline::NoData, Step>;

/// LP 0 stops the run at time 500.5, and the last LP just before, after a hundred times as many events.
struct Racer {
  static double period(const RaceContext& ctx) { return ctx.id() == 0 ? 100 : 1; }
  static void init(RaceContext& ctx) { ctx.schedule(ctx.id() == 0 ? 0.5 : 0.499, Step{}); }
  static void handle(RaceContext& ctx, Step step) {
    if (ctx.now() > 500) ctx.stop_run();
    ctx.schedule(period(ctx), step);
  }
};

TEST(Ends, TheEarlierOfTwoStopsWins) {
  warpline::Model<RaceContext, Racer> model;
  model.add<Racer>(2);
  const Result result = run_everywhere(model);
  EXPECT_EQ(result.stop_reason, StopReason::stopped);
  EXPECT_NEAR(result.final_time, 500.499, 1e-9);
  EXPECT_EQ(result.events_committed, 5 + 501);
}

TEST(Cancelling, ATimeoutFiresOnlyWhereNoAnswerCameInTime) {
  const auto init = [](Actor& actor, Context& ctx) {
    ctx.link_any(0);
    if (ctx.id() < 2) actor.timer = ctx.schedule(5, Note{-1});
    if (ctx.id() == 2) ctx.send(0, 4, Note{1});
    if (ctx.id() == 2) ctx.send(1, 6, Note{1});
  };
  const auto on_note = [](Actor& actor, Context& ctx, std::int64_t value) {
    ctx.record(Row{value == 1 && ctx.cancel(actor.timer) ? 2 : value});
  };
  const Result result = run_everywhere(model_of({3, init, on_note}));
  EXPECT_THAT(values(result), ElementsAre(2, -1, 1));
  EXPECT_THAT(result.tables.at("rows").numbers.at("lp"), ElementsAre(0, 1, 1));
}

TEST(Cancelling, ACancelledEventBeyondTheEndLeavesTheRunDrained) {
  const auto init = [](Actor& actor, Context& ctx) {
    actor.timer = ctx.schedule(50, Note{});
    ctx.schedule(1, Note{});
  };
  const auto on_note = [](Actor& actor, Context& ctx, std::int64_t) { ctx.cancel(actor.timer); };
  EXPECT_EQ(run_everywhere(model_of({2, init, on_note}), with_tables(10)).stop_reason, StopReason::drained);
}

TEST(Links, AnIncomingLinkIsCheckedAgainstItsSender) {
  const auto with_lookahead = [](double expected) {
    return model_of(
        {2, [expected](Actor&, Context& ctx) { ctx.id() == 0 ? ctx.link(1, 3) : ctx.link_from(0, expected); }});
  };
  EXPECT_EQ(error_everywhere(with_lookahead(3)), "no error");
  EXPECT_EQ(error_everywhere(with_lookahead(4)),
            "LP 1 (actor) expects a link with lookahead 4 from LP 0 (actor), which declares lookahead 3");
}

TEST(Links, ConservativeModeNeedsNoLookahead) {
  warpline::Options options = with_tables(5);
  options.sync = warpline::Sync::conservative;
  const Model model = model_of(named_script("chatter", 4));
  EXPECT_EQ(warpline::assert_same_results(model, options).events_rolled_back, 0U);
}

TEST(Links, ConservativeModeRunsNothingPastAStop) {
  warpline::Time latest = 0;
  const auto init = [](Actor&, Context& ctx) {
    ctx.link_any(100);
    ctx.schedule(1, Note{});
  };
  const auto tick = [&](Actor&, Context& ctx, std::int64_t) {
    latest = std::max(latest, ctx.now());
    if (ctx.id() == 0 && ctx.now() == 20) ctx.stop_run();
    ctx.schedule(1, Note{});
  };
  warpline::Options options = with_tables(500);
  options.sync = warpline::Sync::conservative;
  warpline::assert_same_results(model_of({4, init, tick}), options);
  EXPECT_EQ(latest, 20);
}

TEST(Output, WhatInitRecordsComesFirst) {
  const auto init = [](Actor&, Context& ctx) {
    ctx.record(Row{static_cast<std::int64_t>(ctx.id())});
    ctx.schedule(0, Note{static_cast<std::int64_t>(ctx.id()) + 3});
  };
  EXPECT_THAT(values(run_everywhere(model_of({3, init, record_value}))), ElementsAre(0, 1, 2, 3, 4, 5));
}

TEST(Output, EachRowAndLogLineAppearsOnceUnderHeavyRollback) {
  const Model model = model_of(named_script("chatter", 16));
  warpline::Options options = with_tables(300);
  std::size_t lines = 0;
  options.on_log = [&](std::string_view) { ++lines; };
  const Result result = warpline::run_simulated(model, options, 4);
  EXPECT_GT(result.events_rolled_back, result.events_committed / 10);
  EXPECT_GT(result.anti_messages, 0);
  EXPECT_EQ(result.tables.at("rows").rows, result.events_committed);

  std::size_t expected_lines = 0;
  for (const double count : result.tables.at("lps").numbers.at("count"))
    expected_lines += static_cast<std::size_t>(count) / 50;
  EXPECT_EQ(lines, expected_lines);
  expect_same_tables(result, warpline::run(model, options));
}

TEST(Output, ASumOverLpsDoesNotDependOnThePartition) {
  const auto finish = [](const Actor&, warpline::Report& report) {
    report.sum("total", std::array{1e100, 1.0, -1e100, 1.0}.at(report.id()));
  };
  EXPECT_EQ(run_everywhere(model_of({4, nullptr, nullptr, nullptr, finish})).metrics.at("total"), 2);
}

TEST(Scale, AThousandSimulatedRanksGiveTheSequentialDigest) {
  const Model model = model_of(named_script("chatter", 3000));
  warpline::Options options;
  options.end = 6;
  const Result result = warpline::run_simulated(model, options, 1024);
  EXPECT_GT(result.events_rolled_back, 0);
  EXPECT_EQ(result.digest, warpline::run(model, options).digest);
}

}  // namespace
