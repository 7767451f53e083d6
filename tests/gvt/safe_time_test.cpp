#include "gvt/safe_time.hpp"

#include <gtest/gtest.h>

namespace warpline::detail {
namespace {

Round round_with(Time pending, Time sent = forever) {
  Round round;
  round.pending = Key::start_of(pending);
  round.sent = Key::start_of(sent);
  return round;
}

TEST(SafeTime, IsUnboundedWhereNoLinkReachesTheRank) { EXPECT_EQ(SafeTime().get(), Key::never()); }

TEST(SafeTime, LiesOneLookaheadAheadButNotPastAMessage) {
  SafeTime safe_time({.incoming_lookahead = 2});
  safe_time.after_round(round_with(3));
  EXPECT_EQ(safe_time.get(), Key::start_of(5));
  safe_time.after_round(round_with(6, 7));
  EXPECT_EQ(safe_time.get(), Key::start_of(7));
}

TEST(SafeTime, LearnsNothingFromARoundThatMissedAMessage) {
  SafeTime safe_time({.incoming_lookahead = 2});
  Round round = round_with(3);
  round.in_flight = 1;
  safe_time.after_round(round);
  EXPECT_EQ(safe_time.get(), Key());
}

TEST(SafeTime, CoversTheEarliestTieButNoChildOfItWhereTheLookaheadVanishes) {
  SafeTime safe_time({.incoming_lookahead = 1e-3});
  safe_time.after_round(round_with(1e15));
  const Key last_of_tie{time_bits(1e15), Key::tie(0, Priority{127}, outside), (1ULL << 48) - 1};
  const Key first_child{time_bits(1e15), Key::tie(1, Priority{-128}, 0), 0};
  EXPECT_LT(last_of_tie, safe_time.get());
  EXPECT_LE(safe_time.get(), first_child);
}

TEST(SafeTime, IsTheEarliestBoundOnceEverySourceHasSentANullMessage) {
  SafeTime safe_time({.incoming_lookahead = 1, .sources = {2, 5}});
  safe_time.hear(2, 7, {});
  safe_time.hear(3, 9, {});
  EXPECT_EQ(safe_time.get(), Key());
  safe_time.hear(5, 4, {});
  safe_time.hear(5, 3, {});
  EXPECT_EQ(safe_time.get(), Key::start_of(4));
  safe_time.forget_neighbours();
  EXPECT_EQ(safe_time.get(), Key());
}

TEST(SafeTime, SendsANullMessageFromItsOwnSafeTimeAndOnlyWhereItIsNews) {
  SafeTime safe_time({.incoming_lookahead = 1, .outgoing_lookahead = 2, .sources = {1}});
  safe_time.hear(1, 5, {});
  EXPECT_EQ(safe_time.next_null_message(Key::start_of(4), {}), 6);
  EXPECT_EQ(safe_time.next_null_message(Key::start_of(9), {}), 7) << "a message for time 5 may still come";
  EXPECT_EQ(safe_time.next_null_message(Key::start_of(10), {}), std::nullopt);
  EXPECT_EQ(safe_time.null_messages_rely_on(), Key::start_of(5));
}

TEST(SafeTime, FollowsEstimatesDownAsWellAsUpAndTrustsNoneOfThem) {
  SafeTime safe_time({.incoming_lookahead = 0, .sources = {2, 5}});
  safe_time.hear(3, 0, Key::start_of(1));
  EXPECT_EQ(safe_time.earliest_estimate(), Key::never());
  safe_time.hear(2, 0, Key::start_of(7));
  safe_time.hear(5, 0, Key::start_of(4));
  safe_time.hear(5, 0, Key::start_of(3));
  EXPECT_EQ(safe_time.earliest_estimate(), Key::start_of(3));
  safe_time.hear(5, 0, Key::never());
  EXPECT_EQ(safe_time.earliest_estimate(), Key::start_of(7));
  EXPECT_EQ(safe_time.get(), Key());
}

}  // namespace
}  // namespace warpline::detail
