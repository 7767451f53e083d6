#include <gtest/gtest.h>

#include "gvt/service.hpp"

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
  EXPECT_TRUE(combined.is_quiet());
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
    EXPECT_FALSE(combined.is_quiet());
  }
  receiver.count_received(colour);
  EXPECT_EQ(run_round(5, 7), 5);
  EXPECT_TRUE(combined.is_quiet());
}

TEST_F(Gvt, PassesABatchWithNoEventButIsNotQuietUntilItArrives) {
  const std::uint64_t colour = sender.count_sent(Key::never());
  EXPECT_EQ(run_round(5, 7), 5);
  EXPECT_FALSE(combined.is_quiet());
  run_round(5, 7);
  EXPECT_FALSE(combined.is_quiet());
  receiver.count_received(colour);
  run_round(5, 7);
  EXPECT_TRUE(combined.is_quiet());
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

}  // namespace
}  // namespace warpline::detail
