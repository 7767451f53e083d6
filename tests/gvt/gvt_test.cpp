#include <gtest/gtest.h>

#include "gvt/forecasts.hpp"
#include "gvt/promises.hpp"
#include "gvt/service.hpp"
#include "gvt/throttle.hpp"

namespace warpline::detail {
namespace {

Key at(Time time) { return Key::start_of(time); }

Round pending_at(Time time) {
  Round round;
  round.pending = at(time);
  return round;
}

/// Two ranks, whose messages and rounds the test moves by hand.
class Gvt : public testing::Test, public Reduction {
 protected:
  void start_round(const Round& contribution) override {
    if (joined++ % 2 == 0) combined = {};
    combined.combine(contribution);
  }
  const Round* finished_round() override { return joined % 2 == 0 ? &combined : nullptr; }

  /// Returns the GVT that both ranks know afterwards.
  Time finish_round() {
    EXPECT_NE(sender.poll(), nullptr);
    EXPECT_NE(receiver.poll(), nullptr);
    EXPECT_EQ(sender.gvt(), receiver.gvt());
    return sender.gvt().time();
  }
  Time run_round(Time sender_pending, Time receiver_pending) {
    sender.start_round(pending_at(sender_pending));
    receiver.start_round(pending_at(receiver_pending));
    return finish_round();
  }

  int joined = 0;
  Round combined;
  GvtService sender{*this};
  GvtService receiver{*this};
};

TEST_F(Gvt, IsTheEarliestPendingEventWhereNothingIsInFlight) {
  EXPECT_EQ(run_round(5, 3), 3);
  EXPECT_TRUE(sender.quiet());
  EXPECT_EQ(run_round(forever, forever), forever);
}

TEST_F(Gvt, DoesNotBlockOrMoveWhileARankIsLate) {
  sender.start_round(pending_at(5));
  EXPECT_EQ(sender.poll(), nullptr);
  EXPECT_TRUE(sender.in_round());
  EXPECT_EQ(sender.gvt(), Key());
}

TEST_F(Gvt, StaysAtAMessageInFlightForAnyNumberOfRounds) {
  const std::uint64_t colour = sender.count_sent(at(2));
  for (int round = 0; round < 10; ++round) {
    EXPECT_EQ(run_round(5, 7), 2);
    EXPECT_FALSE(sender.quiet());
  }
  receiver.count_received(colour);
  EXPECT_EQ(run_round(5, 7), 5);
  EXPECT_TRUE(sender.quiet());
}

TEST_F(Gvt, PassesABatchWithNoEventButIsNotQuietUntilItArrives) {
  const std::uint64_t colour = sender.count_sent(Key::never());
  EXPECT_EQ(run_round(5, 7), 5);
  EXPECT_FALSE(sender.quiet());
  run_round(5, 7);
  EXPECT_FALSE(sender.quiet());
  receiver.count_received(colour);
  run_round(5, 7);
  EXPECT_TRUE(sender.quiet());
}

TEST_F(Gvt, SeesAMessageThatArrivesAfterItsReceiverHasReported) {
  receiver.start_round(pending_at(7));
  receiver.count_received(sender.count_sent(at(2)));
  sender.start_round(pending_at(5));
  EXPECT_EQ(finish_round(), 2);
}

TEST_F(Gvt, DoesNotLetANewMessageMakeUpForAnOldOneInTheCount) {
  sender.count_sent(at(2));
  run_round(5, 7);
  receiver.count_received(sender.count_sent(at(6)));
  EXPECT_EQ(run_round(6, 6), 2);
}

TEST_F(Gvt, AdvancesEveryRoundUnderSteadyTraffic) {
  for (int round = 1; round < 10; ++round) {
    const std::uint64_t colour = sender.count_sent(at(round));
    EXPECT_EQ(run_round(100, 100), round);
    receiver.count_received(colour);
  }
}

TEST_F(Gvt, StopsJustAfterAHalt) {
  Round halted = pending_at(9);
  halted.halt = at(4);
  sender.start_round(halted);
  receiver.start_round(pending_at(8));
  finish_round();
  EXPECT_EQ(receiver.gvt(), at(4).next());
}

TEST_F(Gvt, PutsTheHorizonOneLookaheadAheadButNotPastAMessage) {
  receiver.set_lookahead(2);
  run_round(3, 4);
  EXPECT_EQ(receiver.horizon(), at(5));
  sender.count_sent(at(7));
  run_round(6, 8);
  EXPECT_EQ(receiver.horizon(), at(7));
}

TEST_F(Gvt, LetsTheEarliestTieBeSafeButNoChildOfItWhereTheLookaheadVanishes) {
  receiver.set_lookahead(1e-3);
  run_round(1e15, forever);
  const Key last_of_tie{time_bits(1e15), Key::tie(0, Priority{127}, outside), (1ULL << 48) - 1};
  const Key first_child{time_bits(1e15), Key::tie(1, Priority{-128}, 0), 0};
  EXPECT_LT(last_of_tie, receiver.horizon());
  EXPECT_LE(receiver.horizon(), first_child);
}

TEST(Round, KeepsTheKindOfTheEarlierHaltInEitherOrder) {
  Round stop;
  stop.halt = at(1);
  Round failure;
  failure.halt = at(2);
  failure.halt_is_failure = true;
  for (auto [first, second] : {std::pair(stop, failure), std::pair(failure, stop)}) {
    first.combine(second);
    EXPECT_EQ(first.halt, at(1));
    EXPECT_FALSE(first.halt_is_failure);
  }
}

/// A rank that always runs into its window.
class BusyRank {
 public:
  explicit BusyRank(std::size_t fixed_window = 0) : throttle_(fixed_window) {}

  std::size_t window() const { return throttle_.window(); }
  /// Returns the window after many rounds in which that share of the work was undone.
  std::size_t settle(std::uint64_t percent_wasted, bool all_wait = false) {
    for (int round = 0; round < 500; ++round) {
      executed_ += 100 * window();
      rolled_back_ += percent_wasted * window();
      throttle_.note_wait();
      const Throttle::Effort effort{executed_, rolled_back_, 0};
      throttle_.adapt({.own = effort, .all = effort}, all_wait);
    }
    return window();
  }

 private:
  Throttle throttle_;
  std::uint64_t executed_ = 0;
  std::uint64_t rolled_back_ = 0;
};

TEST(Throttle, NarrowsUnderWasteWithoutClosingAndThenRecovers) {
  BusyRank rank;
  const std::size_t first = rank.window();
  EXPECT_LT(rank.settle(90), first / 8);
  EXPECT_GT(rank.window(), 0U);
  EXPECT_GT(rank.settle(0), first);
}

TEST(Throttle, OpensFurtherWhereAllRanksWaitButStaysBounded) {
  BusyRank rank;
  const std::size_t alone = rank.settle(0);
  const std::size_t together = rank.settle(0, true);
  EXPECT_GT(together, alone);
  EXPECT_EQ(rank.settle(0, true), together);
}

/// The throttle after many rounds that each add `each` to the totals.
Throttle settled(Time lookahead, const Throttle::Work& each) {
  Throttle throttle(0);
  throttle.set_safe_spans(lookahead, lookahead);
  for (std::uint64_t rounds = 1; rounds < 100; ++rounds) {
    const auto total = [&](const Throttle::Effort& effort) {
      return Throttle::Effort{rounds * effort.executed, rounds * effort.rolled_back, rounds * effort.restoring};
    };
    const auto times = static_cast<double>(rounds);
    if (each.seconds_waiting > 0) throttle.note_wait();
    throttle.adapt({total(each.own), total(each.all), rounds * each.speculated, times * each.seconds_saving,
                    times * each.seconds_waiting, times * each.gvt},
                   false);
  }
  return throttle;
}

TEST(Throttle, NarrowsWhereOnlyTheOtherRanksRollBackUnlessItWaitsForThem) {
  const std::size_t first = Throttle(0).window();
  EXPECT_LT(settled(0, {.own = {100'000, 0, 0}, .all = {200'000, 50'000, 0}}).window(), first);
  EXPECT_LT(settled(0, {.own = {100'000, 0, 0}, .all = {200'000, 100, 150'000}}).window(), first);
  EXPECT_GT(settled(0, {.own = {100'000, 0, 0}, .all = {200'000, 0, 0}}).window(), first);
  EXPECT_GT(settled(0, {.own = {100'000, 0, 0}, .all = {200'000, 50'000, 0}, .seconds_waiting = 1}).window(), first);
}

TEST(Throttle, WaitsRatherThanSavesOnlyWhereLookaheadAllowsAndWaitingIsCheaper) {
  const std::size_t first = Throttle(0).window();
  const Throttle::Effort effort{100'000, 0, 0};
  Throttle::Work work{.own = effort, .all = effort, .speculated = 100'000, .seconds_saving = 0.1, .gvt = 100};
  const Throttle sparing = settled(1, work);
  EXPECT_LT(sparing.window(), first);
  EXPECT_GE(sparing.batch(), 100U) << "1,000 events are safe at a time, whatever the window";
  EXPECT_GT(settled(0, work).window(), first);
  work.seconds_waiting = 10;
  EXPECT_GT(settled(1, work).window(), first);
}

TEST(Throttle, DoesNotJudgeByAFewEvents) {
  Throttle throttle(0);
  const std::size_t first = throttle.window();
  throttle.adapt({.own = {10, 10, 0}, .all = {10, 10, 0}}, false);
  EXPECT_EQ(throttle.window(), first);
}

TEST(Throttle, SeesAnEchoInRollbacksWithoutCommitsUntilTheNextCommit) {
  Throttle throttle(0);
  for (int round = 0; round < 100; ++round) throttle.watch_progress(5, 1);
  EXPECT_FALSE(throttle.echoing());
  for (std::uint64_t rolled_back = 2; rolled_back < 100; ++rolled_back) throttle.watch_progress(5, rolled_back);
  EXPECT_TRUE(throttle.echoing());
  throttle.watch_progress(6, 100);
  EXPECT_FALSE(throttle.echoing());
}

TEST(Throttle, SpacesRoundsOutUntilARankNeedsOne) {
  Throttle throttle(0);
  for (int round = 0; round < 3; ++round) throttle.note_need(false);
  EXPECT_EQ(throttle.calm_round_pace(), 8 * throttle.round_pace());
  throttle.note_need(true);
  EXPECT_EQ(throttle.calm_round_pace(), throttle.round_pace());
}

TEST(Promises, GiveTheEarliestTimeThatAnySourceMayStillSend) {
  Promises promises({2, 5});
  promises.note(2, 7);
  promises.note(3, 9);
  EXPECT_EQ(promises.horizon(), Key());
  promises.note(5, 4);
  promises.note(5, 3);
  EXPECT_EQ(promises.horizon(), Key::start_of(4));
  promises.forget();
  EXPECT_EQ(promises.horizon(), Key());
}

TEST(Forecasts, FollowTheEarliestSourceThatHasSpokenAndMayFall) {
  Forecasts forecasts({2, 5});
  forecasts.note(3, at(1));
  EXPECT_EQ(forecasts.earliest(), Key::never());
  forecasts.note(2, at(7));
  EXPECT_EQ(forecasts.earliest(), at(7));
  forecasts.note(5, at(4));
  forecasts.note(5, at(3));
  EXPECT_EQ(forecasts.earliest(), at(3));
  forecasts.note(5, Key::never());
  EXPECT_EQ(forecasts.earliest(), at(7));
}

TEST(Throttle, LetsAPacedRankRunSeveralRoundsPastItsWindowUnlessThatIsFixed) {
  Throttle measured(0);
  EXPECT_EQ(measured.most_records(), measured.window());
  measured.set_paced(true);
  EXPECT_LT(measured.most_ahead(), measured.window());
  EXPECT_GT(measured.most_records(), measured.window() + 2 * measured.round_pace());

  Throttle fixed(1);
  fixed.set_paced(true);
  EXPECT_EQ(fixed.most_records(), 1U);
  EXPECT_EQ(fixed.most_ahead(), 1U);
}

TEST(Throttle, KeepsAFixedWindow) {
  BusyRank rank(77);
  EXPECT_EQ(rank.settle(90), 77U);
  EXPECT_EQ(rank.settle(0, true), 77U);
}

}  // namespace
}  // namespace warpline::detail
