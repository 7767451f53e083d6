#include "gvt/optimism_control.hpp"

#include <gtest/gtest.h>

namespace warpline::detail {
namespace {

/// A rank at time 10 with a lookahead of 1, whose GVT is 5.
class Control : public testing::Test {
 protected:
  void start(const OptimismControl::Mode& mode, const OptimismControl::Settings& settings = {.fixed_window = 100},
             const Neighbourhood& neighbourhood = {.incoming_lookahead = 1}) {
    safe_time = SafeTime(neighbourhood);
    control = OptimismControl(settings);
    control.start(mode, neighbourhood, 0);
    end_round({});
  }
  void end_round(Round round, double now = 0) {
    round.pending = gvt;
    safe_time.after_round(round);
    control.after_round(round, gvt, 0, now);
  }
  Budget budget() const { return control.budget(load, safe_time, gvt, limit); }

  Key gvt = Key::start_of(5);
  Key limit = Key::start_of(50);
  OptimismControl::Load load{.next_event = Key::start_of(10)};
  SafeTime safe_time;
  OptimismControl control{{}};
};

TEST_F(Control, LetsAnOptimisticRankFillItsWindow) {
  start({});
  load.uncommitted = 70;
  EXPECT_EQ(budget().until, limit);
  EXPECT_EQ(budget().safe_time, Key::start_of(6));
  EXPECT_EQ(budget().saved_events, 30U);
  load.uncommitted = 170;
  EXPECT_EQ(budget().saved_events, 0U);
}

TEST_F(Control, HoldsAConservativeRankAtItsSafeTimeOrAtGvtIfTheRunMayStop) {
  start({.speculates = false});
  EXPECT_EQ(budget().until, Key::start_of(6));
  start({.speculates = false, .may_be_stopped = true});
  EXPECT_EQ(budget().until, gvt.next());
}

TEST_F(Control, NeverHoldsBackTheEventAtGvt) {
  start({}, {.memory_limit = 1000, .fixed_window = 100});
  load = {.next_event = Key::start_of(10), .bytes = 900, .row_bytes = 900, .earliest_row = Key()};
  EXPECT_EQ(budget().events, 0U);
  EXPECT_EQ(budget().saved_events, 0U);
  load.next_event = gvt;
  EXPECT_GE(std::min(budget().events, budget().saved_events), 1U);
}

TEST_F(Control, RunsOnlyStragglersWhenFarPastTheNeighboursEstimates) {
  start({}, {.fixed_window = 100}, {.incoming_lookahead = 0, .sources = {1}, .exchanges_estimates = true});
  safe_time.hear(1, 0, Key::start_of(8));
  load.uncommitted = load.past_estimates = 90;
  EXPECT_EQ(budget().saved_events, 0U);
  load.next_event = Key::start_of(7);
  EXPECT_EQ(budget().saved_events, 10U);
  EXPECT_EQ(budget().until, Key::start_of(8));
}

TEST_F(Control, StarvesAnEchoUntilTheNextCommit) {
  start({});
  Round round;
  for (int times = 0; times < 100; ++times) end_round(round);
  EXPECT_EQ(budget().until, limit) << "nothing was rolled back";
  for (int times = 1; times < 100; ++times) {
    round.effort.rolled_back = times;
    end_round(round);
  }
  EXPECT_EQ(budget().until, Key::start_of(6));
  ++round.effort.committed;
  end_round(round);
  EXPECT_EQ(budget().until, limit);
}

TEST_F(Control, SavesSafeEventsThatAPauseWouldWaitLongFor) {
  start({});
  for (int step = 1; step <= 100; ++step) {  // GVT moves by 100 a second
    gvt = Key::start_of(5 + step);
    end_round({}, 0.01 * step);
  }
  const double seconds_to_catch_up = (budget().save_from.time() - gvt.time()) / 100;
  EXPECT_GT(seconds_to_catch_up, 0.02);
  EXPECT_LT(seconds_to_catch_up, 0.2);
}

TEST_F(Control, JoinsARoundWellBeforeItsWindowIsFullOrAsSoonAsItIsIdle) {
  start({});
  int events = 0;
  for (; events == 0 || !control.wants_round(); ++events) control.after_batch({1}, 0);
  EXPECT_GT(events, 10);
  EXPECT_LT(events, 50) << "an event commits only two rounds later";
  Round round;
  control.join_round(round);
  EXPECT_FALSE(control.wants_round());
  control.after_batch({0}, 0);
  EXPECT_TRUE(control.wants_round());
}

TEST_F(Control, EndsABatchOfSlowEventsWithinMilliseconds) {
  for (const double seconds : {1e-8, 1e-3}) {
    start({.ranks = 1});
    double now = 0;
    for (int batch = 0; batch < 30; ++batch)
      control.after_batch({budget().events}, now += seconds * static_cast<double>(budget().events));
    EXPECT_LE(seconds * static_cast<double>(budget().events), 0.01);
    EXPECT_GE(budget().events, seconds < 1e-6 ? 100U : 1U);
  }
}

/// Ranks whose rollbacks follow from their window: they undo `waste_of(window)` events for each that commits.
struct Ranks {
  int count = 2;
  std::uint32_t waiting = 1;
  double share_sending = 0;
  double own_load = 1;  // over the mean
};

template <class Waste>
std::size_t settled_window(const Waste& waste_of, const Ranks& ranks = {}, Window window = Window(0)) {
  window.set_links({ranks.count});
  Round round;
  round.waiting_ranks = ranks.waiting;
  for (int times = 0; times < 5000; ++times) {
    const auto size = static_cast<double>(window.size());
    const double events = ranks.count * size;
    round.effort.add({.committed = events,
                      .rolled_back = events * waste_of(size),
                      .seconds = 1,
                      .seconds_sending = ranks.share_sending,
                      .seconds_waiting = 0.5 * ranks.waiting / ranks.count});
    window.adapt(round, 0.0, static_cast<std::uint64_t>(ranks.own_load * round.effort.committed / ranks.count));
  }
  return window.size();
}

double no_waste(double /*window*/) { return 0; }

TEST(Window, SettlesBelowTheDepthAtWhichRollbacksBegin) {
  for (const double depth : {40.0, 300.0, 2000.0}) {
    const auto size = static_cast<double>(settled_window([&](double events) { return events > depth ? 0.6 : 0; }));
    EXPECT_LE(size, 2 * depth);
    EXPECT_GE(size, depth / 2);
  }
}

TEST(Window, NeverCloses) {
  EXPECT_GE(settled_window([](double) { return 0.95; }), 1U);
}

TEST(Window, OutgrowsTheCacheOnlyWhereMostRanksWaitOrMessagesCostMuch) {
  EXPECT_LE(settled_window(no_waste, {.count = 64, .waiting = 20}), Window::cached_size);
  EXPECT_GT(settled_window(no_waste, {.count = 64, .waiting = 50}), 10 * Window::cached_size);
  EXPECT_GT(settled_window(no_waste, {.count = 64, .share_sending = 0.3}), 10 * Window::cached_size);
}

TEST(Window, SpansTheSameVirtualTimeOnABusierRankButLeavesTheCacheOnlyWhereRanksWait) {
  const auto usual = static_cast<double>(settled_window(no_waste, {.count = 16, .waiting = 16}));
  EXPECT_NEAR(static_cast<double>(settled_window(no_waste, {.count = 16, .waiting = 16, .own_load = 4})), 4 * usual,
              0.01 * usual);
  EXPECT_EQ(settled_window(no_waste, {.count = 16, .own_load = 4}), Window::cached_size);
}

TEST(SendPeriod, HoldsEventsUntilMessagesTakeASmallShareOfTheTime) {
  for (const bool is_urgent : {false, true}) {
    SendPeriod period;
    double sendings = 0;
    for (int microsecond = 0; microsecond < 100'000; ++microsecond) {
      if (!period.is_over(is_urgent, 1e-6 * microsecond)) continue;
      period.note_sending(10, 5e-6, 1e-6 * microsecond);  // and as much again at the receivers
      ++sendings;
    }
    EXPECT_NEAR(sendings * 10e-6 / 0.1, is_urgent ? 0.4 : 0.08, 0.02);
  }
}

TEST(Window, StaysWhereItIsFixed) {
  EXPECT_EQ(settled_window([](double) { return 0.9; }, {}, Window(77)), 77U);
}

}  // namespace
}  // namespace warpline::detail
