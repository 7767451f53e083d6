#include "engine/transport/inbox_ring.hpp"

#include <gtest/gtest.h>

#include "lp/memory/pages.hpp"

namespace warpline::detail {
namespace {

TEST(InboxRing, HoldsAMessageOfEachRankAndKeepsRoomForControlWhenFull) {
  for (const int ranks : {2, 128}) {
    const Pages memory = allocate_pages(InboxRing::bytes_for(ranks));
    InboxRing& ring = *new (memory.get()) InboxRing(ranks);
    InboxRing::Writer writer(ring);
    const std::array<Event, 1> events{};
    int sent = 0;
    while (writer.put({sent, Fragment::last_of_message, events})) ++sent;
    EXPECT_GE(sent, ranks);
    ASSERT_TRUE(writer.put({sent, Fragment::of_reduction, events}));

    for (int sender = 0; sender < sent; ++sender) ASSERT_EQ(ring.take().sender, sender);
    EXPECT_EQ(ring.take().kind, Fragment::of_reduction);
    EXPECT_TRUE(ring.take().events.empty());
    EXPECT_TRUE(writer.put({0, Fragment::last_of_message, events}));
  }
}

}  // namespace
}  // namespace warpline::detail
