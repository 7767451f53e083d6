#include "engine/pending/input_queue.hpp"

#include <gtest/gtest.h>

namespace warpline::detail {
namespace {

class InputQueueTest : public testing::Test {
 protected:
  static Event event_at(Time time, std::uint32_t serial = 0, std::uint64_t flags = Envelope::ordinary) {
    return {Envelope::at(Key::start_of(time), flags, 0, serial), {}};
  }
  static Event anti_message_of(const Event& event) { return {event.anti_message(), {}}; }
  static Event retraction_of(Time time, Time made_at) {
    Event retraction = event_at(time, 9, Envelope::retraction);
    retraction.set_retracted_at(time_bits(made_at));
    return retraction;
  }

  Payloads payloads{{}};
  InputQueue queue{payloads};
};

TEST_F(InputQueueTest, AnAntiMessageTakesItsEventButNotTheOneThatWasSentAgain) {
  for (const Event& entry : {event_at(2, 0), event_at(2, 1), anti_message_of(event_at(2, 0))}) queue.add(entry);
  EXPECT_TRUE(queue.resolve_top().empty());
  ASSERT_EQ(queue.size(), 1U);
  EXPECT_EQ(queue.top()->serial, 1U);
}

TEST_F(InputQueueTest, ARetractedEventComesOutWithItsRetraction) {
  for (const Event& entry : {event_at(2), retraction_of(2, 1), event_at(3)}) queue.add(entry);
  EXPECT_EQ(queue.resolve_top().size(), 2U);
  EXPECT_EQ(queue.earliest(), Key::start_of(3));
}

TEST_F(InputQueueTest, AnUndoneRetractionLeavesItsEventLive) {
  for (const Event& entry : {event_at(2), retraction_of(2, 1), anti_message_of(retraction_of(2, 1))}) queue.add(entry);
  EXPECT_EQ(queue.earliest_live(), Key::start_of(2));
  EXPECT_EQ(queue.size(), 1U);
}

TEST_F(InputQueueTest, APurgeKeepsARetractionThatMayYetBeUndone) {
  for (const Event& entry : {event_at(20), retraction_of(20, 1), event_at(30), retraction_of(30, 7)}) queue.add(entry);
  queue.purge(Key::start_of(5));
  EXPECT_EQ(queue.size(), 2U);
  EXPECT_EQ(queue.earliest(), Key::start_of(30));
}

TEST_F(InputQueueTest, PurgesKeepTheQueueNearItsLiveSize) {
  for (int live = 0; live < 100; ++live) queue.add(event_at(live));
  for (int timer = 0; timer < 10'000; ++timer) {
    for (const Event& entry : {event_at(1000 + timer), retraction_of(1000 + timer, 0)}) queue.add(entry);
    if (queue.is_due_for_purge(0, 1)) queue.purge(Key::never());
    ASSERT_LT(queue.size(), 300U);
  }
}

}  // namespace
}  // namespace warpline::detail
