#include "engine/pending/pending_set.hpp"

#include <gtest/gtest.h>

#include <functional>
#include <set>
#include <tuple>

#include "warpline/random.hpp"

namespace warpline::detail {
namespace {

/// Does everything to a pending set and to a std::multiset, and compares what comes out.
class PendingSetTest : public testing::Test {
 protected:
  using Entry = std::tuple<Time, std::uint64_t, std::uint64_t>;
  using Delay = std::function<Time()>;

  static Entry entry_of(const Event& event) { return {event.time(), event.tie_word, event.tag}; }

  void push(Time time) {
    const Key key{time_bits(time), Key::tie(random.index(2), {}, random.index(senders)), random.index(sequences)};
    const Event event{Envelope::at(key, Envelope::ordinary, 0, 0), {}};
    pending.push(event);
    model.insert(entry_of(event));
  }

  void pop() {
    ASSERT_EQ(pending.size(), model.size());
    const Event* top = pending.top();
    ASSERT_NE(top, nullptr);
    ASSERT_TRUE(entry_of(*top) == *model.begin()) << top->time() << " came before " << std::get<0>(*model.begin());
    now = top->time();
    pending.pop();
    model.erase(model.begin());
  }

  void expect_same_contents() const {
    std::multiset<Entry> visited;
    pending.for_each([&](const Event& event) { visited.insert(entry_of(event)); });
    EXPECT_TRUE(visited == model);
  }

  /// At each size: fills the set, replaces popped events by later ones as a simulation does, and drains it.
  void hold(const Delay& delay) {
    for (const int size : {1, 10, 100, 5000, 40}) {
      for (int event = 0; event < size; ++event) push(std::max(0.0, now + delay()));
      for (int step = 0; step < 3 * size + 2000 && !HasFailure(); ++step) {
        pop();
        const std::uint64_t children = model.empty() ? 1 : random.index(3);
        for (std::uint64_t child = 0; child < children; ++child) push(std::max(0.0, now + delay()));
      }
      expect_same_contents();
      while (!model.empty() && !HasFailure()) pop();
      ASSERT_EQ(pending.top(), nullptr);
    }
  }

  RandomState state = RandomState::for_stream(1, 0, 0, 0);
  Random random{state};
  std::uint64_t senders = 1000;
  std::uint64_t sequences = 1 << 30;
  Time now = 0;
  PendingSet pending;
  std::multiset<Entry> model;
};

TEST_F(PendingSetTest, SortsExponentialDelays) {
  hold([&] { return random.exponential(1); });
}

TEST_F(PendingSetTest, SortsEventsThatAllTieInTime) {
  hold([] { return 0; });
}

TEST_F(PendingSetTest, SortsATieThatOutgrowsTheCache) {
  senders = 1'000'000;
  for (int event = 0; event < 30'000; ++event) push(random.chance(0.9) ? 1 : random.exponential(1));
  while (!model.empty() && !HasFailure()) pop();
}

TEST_F(PendingSetTest, SortsOtherEventsOnBothSidesOfATie) {
  for (const double tied : {0.6, 0.9, 0.999}) {
    hold([&] { return random.chance(tied) ? std::ceil(now + 0.5) - now : random.exponential(1); });
  }
}

TEST_F(PendingSetTest, SortsWholeNumberTimes) {
  hold([&] { return static_cast<Time>(random.index(4)); });
}

TEST_F(PendingSetTest, KeepsEveryCopyOfAnEqualKey) {
  senders = sequences = 2;
  hold([&] { return static_cast<Time>(random.index(2)); });
}

TEST_F(PendingSetTest, SortsAMixOfTinyAndHugeDelays) {
  hold([&] { return random.exponential(random.chance(0.9) ? 1e-6 : 1e6); });
}

TEST_F(PendingSetTest, SortsHeavyTailedDelays) {
  hold([&] { return std::pow(random.uniform(), -4); });
}

TEST_F(PendingSetTest, SortsTimesOfEveryMagnitude) {
  hold([&] { return std::pow(10, random.uniform(-320, 300)) - now; });
}

TEST_F(PendingSetTest, SortsTimesThatDifferInTheLastBits) {
  now = 1e15;
  hold([&] { return random.exponential(1); });
}

TEST_F(PendingSetTest, TakesStragglersFromThePast) {
  hold([&] { return random.chance(0.2) ? -random.exponential(0.5) : random.exponential(1); });
}

TEST_F(PendingSetTest, TakesBackLongRunsOfEventsAsARollbackReturnsThem) {
  for (int event = 0; event < 3000; ++event) push(random.exponential(1));
  for (int rollback = 0; rollback < 60 && !HasFailure(); ++rollback) {
    std::vector<Time> popped(random.index(1000));
    for (Time& time : popped) {
      pop();
      time = now;
    }
    if (random.chance(0.5)) std::reverse(popped.begin(), popped.end());
    for (const Time time : popped) push(random.chance(0.7) ? time : now + random.exponential(1));
  }
  expect_same_contents();
}

}  // namespace
}  // namespace warpline::detail
