#include "gvt/quiescence.hpp"

#include <gtest/gtest.h>

namespace warpline::detail {
namespace {

using Phase = Quiescence::Phase;

constexpr Key early = Key::start_of(3);
constexpr Key middle = Key::start_of(5);
constexpr Key late = Key::start_of(9);

Round round_of(std::uint32_t flags, const Key& least_cut = {}) {
  Round round;
  round.flags = flags;
  round.least_cut = least_cut;
  return round;
}

Round halted_at(const Key& key, bool is_failure = false) {
  Round round;
  round.halt = key;
  round.halt_is_failure = is_failure;
  return round;
}

TEST(Quiescence, ComesAtTheLimitOnceNothingIsInFlight) {
  Quiescence ranks(late, OnStop::roll_back);
  ranks.after_round(round_of(Round::purge), middle);
  EXPECT_EQ(ranks.phase(), Phase::running);
  Round busy;
  busy.has_sent = true;
  ranks.after_round(busy, late);
  EXPECT_EQ(ranks.phase(), Phase::running);
  ranks.after_round({}, late);
  EXPECT_EQ(ranks.phase(), Phase::quiescent);
  EXPECT_EQ(ranks.sync_point().cut, late);
  EXPECT_EQ(ranks.sync_point().requests, 0U);
}

TEST(Quiescence, TakesTheCutFromTheRoundAfterARequest) {
  Quiescence ranks(late, OnStop::roll_back);
  EXPECT_FALSE(ranks.after_round(round_of(Round::checkpoint, early), early));
  EXPECT_EQ(ranks.phase(), Phase::finding_cut);
  EXPECT_TRUE(ranks.after_round(round_of(0, middle), early));
  EXPECT_EQ(ranks.limit(), middle);
  EXPECT_FALSE(ranks.after_round(round_of(Round::balance), early));
  EXPECT_EQ(ranks.phase(), Phase::draining);
  ranks.after_round({}, middle);
  EXPECT_EQ(ranks.phase(), Phase::quiescent);
  EXPECT_TRUE(ranks.sync_point().is_for(Round::checkpoint) && ranks.sync_point().is_for(Round::balance));
}

TEST(Quiescence, NeedsOneMoreRoundAfterTheLimitFalls) {
  Quiescence ranks(late, OnStop::roll_back);
  ranks.after_round(round_of(Round::interrupt), early);
  ranks.after_round({}, early);
  EXPECT_EQ(ranks.phase(), Phase::draining) << "the rollback to the cut sends anti-messages";
  ranks.after_round({}, early);
  EXPECT_EQ(ranks.sync_point().cut, early);
}

TEST(Quiescence, HeedsAHaltOnlyOnceGvtHasPassedIt) {
  Quiescence ranks(late, OnStop::roll_back);
  EXPECT_FALSE(ranks.after_round(halted_at(middle), early));
  EXPECT_EQ(ranks.limit(), late);
  EXPECT_TRUE(ranks.after_round(halted_at(middle), middle.next()));
  EXPECT_EQ(ranks.limit(), middle.next());
  EXPECT_EQ(ranks.sync_point().halt, middle);
}

TEST(Quiescence, LeavesAStopToTheReplayButNotAFailure) {
  for (const bool is_failure : {false, true}) {
    Quiescence ranks(late, OnStop::go_back);
    EXPECT_FALSE(ranks.after_round(halted_at(middle, is_failure), middle.next()));
    EXPECT_EQ(ranks.limit(), is_failure ? middle.next() : middle);
  }
}

TEST(Quiescence, LetsAReplayReachItsStopAndKeepsTheRequests) {
  Quiescence ranks(middle.next(), OnStop::end_replay);
  ranks.after_round(round_of(Round::checkpoint), early);
  EXPECT_EQ(ranks.phase(), Phase::running);
  ranks.after_round(halted_at(middle), middle.next());
  EXPECT_EQ(ranks.sync_point().cut, middle.next());
  EXPECT_TRUE(ranks.sync_point().is_for(Round::checkpoint));
}

TEST(Quiescence, DrainsTheNetworkAfterABreakdown) {
  Quiescence ranks(late, OnStop::roll_back);
  ranks.after_round(round_of(Round::broken), early);
  Round busy;
  busy.in_flight = 1;
  ranks.after_round(busy, early);
  EXPECT_EQ(ranks.phase(), Phase::abandoning);
  ranks.after_round({}, early);
  EXPECT_EQ(ranks.phase(), Phase::quiescent);
}

}  // namespace
}  // namespace warpline::detail
