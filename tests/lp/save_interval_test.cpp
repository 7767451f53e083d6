#include "lp/history/save_interval.hpp"

#include <gtest/gtest.h>

namespace warpline::detail {
namespace {

/// Events take 1 µs and a snapshot 25 µs, which counts twice.
SaveInterval measured_with(int events_per_rollback) {
  SaveInterval interval;
  interval.note_snapshot(25e-6);
  for (int event = 1; event <= 1'000'000; ++event) {
    interval.note_event();
    if (event % events_per_rollback != 0) continue;
    interval.note_rollback();
    interval.note_coasting(1000, 1e-3);
  }
  return interval;
}

TEST(SaveInterval, FollowsTheSquareRootLaw) {
  EXPECT_NEAR(measured_with(25).choose({}, {10, 32, 1 << 20}), 50, 1);  // sqrt(2 * 25 * 50 / 1)
  EXPECT_NEAR(measured_with(400).choose({}, {10, 32, 1 << 20}), 200, 1);
}

TEST(SaveInterval, IsShorterForAnLpThatRollsBackMoreThanItsType) {
  EXPECT_NEAR(measured_with(400).choose({.events = 100, .rollbacks = 19}, {10, 32, 1 << 20}), 50, 1);
}

TEST(SaveInterval, KeepsTheLogsOfManyLpsSmallerThanTheirStates) {
  EXPECT_LE(measured_with(400).choose({}, {1'000'000, 32, 1024}) * 32, 1024);
}

}  // namespace
}  // namespace warpline::detail
