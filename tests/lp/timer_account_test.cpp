#include "lp/execution/timer_account.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

namespace warpline::detail {
namespace {

/// An LP sends, cancels and rolls back at random. A set of its live events says what the account must answer.
TEST(TimerAccount, AgreesWithASetOfTheLiveEvents) {
  for (const std::uint64_t longest_burst : {1, 10, 100, 1000}) {
    for (unsigned seed = 0; seed < 20; ++seed) {
      std::mt19937_64 dice(seed);
      const std::uint64_t first = Key::first_sequence;
      std::uint64_t next = first + dice() % 500;
      TimerAccount account;
      account.open_at(next);
      std::set<std::uint64_t> live;
      for (std::uint64_t sequence = first; seed % 2 == 0 && sequence < next; sequence += 1 + dice() % 9) {
        account.add_survivor(sequence);
        live.insert(sequence);
      }

      std::size_t words = 0;
      std::vector<std::uint64_t> cancelled;
      const auto undo_cancel = [&] {
        account.reinstate(cancelled.back());
        live.insert(cancelled.back());
        cancelled.pop_back();
      };
      for (int step = 0; step < 200; ++step) {
        for (std::uint64_t sends = 1 + dice() % longest_burst; sends > 0; --sends) live.insert(next++);
        const std::uint64_t age = dice() % std::min<std::uint64_t>(next - first, dice() % 2 == 0 ? 8 : 700);
        const std::uint64_t sequence = next - 1 - age;
        const bool was_live = live.erase(sequence) == 1;
        ASSERT_EQ(account.cancel(sequence, words), was_live) << "seed " << seed << ", step " << step;
        if (was_live) cancelled.push_back(sequence);
        if (!cancelled.empty() && dice() % 5 == 0) undo_cancel();
        if (dice() % 40 == 0) {
          while (!cancelled.empty()) undo_cancel();
          next = first + dice() % (next - first);
          live.erase(live.lower_bound(next), live.end());
          account.rewind_to(next);
        }
      }
      for (std::uint64_t sequence = first; sequence < next; ++sequence) {
        ASSERT_EQ(account.is_live(sequence), live.contains(sequence)) << "seed " << seed << ", " << sequence - first;
      }
    }
  }
}

TEST(TimerAccount, ReportsAWordForEvery64EventsThatItKeeps) {
  TimerAccount account;
  std::size_t words = 0;
  for (std::uint64_t sent = 0; sent < 6400; ++sent) account.cancel(Key::first_sequence + sent, words);
  EXPECT_NEAR(static_cast<double>(words), 100, 4);
}

}  // namespace
}  // namespace warpline::detail
