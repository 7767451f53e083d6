#include <gtest/gtest.h>

#include <numeric>
#include <set>

#include "engine/balance/policy.hpp"

// Made-up samples and intervals, so that nothing here depends on the clock.

namespace warpline::detail {
namespace {

constexpr std::uint32_t ring_size = 4096;

Placement blocks_of_ring(int ranks) {
  Placement placement{ranks, {}};
  for (std::uint32_t lp = 0; lp < ring_size; ++lp) placement.owners.push_back(static_cast<int>(lp * ranks / ring_size));
  return placement;
}

/// Samples in which `hot_share` of the events fall on a quarter of the ring. That quarter moves on by `laps` meanwhile.
std::vector<WorkSample> ring_samples(double hot_share, double laps, std::uint64_t seed = 1) {
  RandomState state = RandomState::for_stream(seed, 0, 0, 0);
  Random random(state);
  std::vector<WorkSample> samples;
  for (int index = 0; index < 16'000; ++index) {
    const double time = index / 16e3;
    const double place = random.chance(hot_share) ? time * laps + random.uniform() / 4 : random.uniform();
    const auto lp = static_cast<std::uint32_t>(place * ring_size) % ring_size;
    samples.push_back({time, lp, (lp + 1) % ring_size, 100, 50e-9F});
  }
  return samples;
}

/// Events fall evenly, but in the first half of the ring handlers take `factor` times as long.
std::vector<WorkSample> slow_half_samples(float factor) {
  std::vector<WorkSample> samples = ring_samples(0, 0);
  for (WorkSample& sample : samples) sample.seconds = 1e-6F * (sample.lp < ring_size / 2 ? factor : 1);
  return samples;
}

Planner planner_of(const std::vector<WorkSample>& samples) {
  Planner planner(blocks_of_ring(2), [] { return curve_by_ids(ring_size); });
  planner.add(samples);
  return planner;
}

double unevenness(const Placement& placement, const std::vector<WorkSample>& samples) {
  const Workload workload(samples);
  return workload.duration(placement) / workload.least_duration(placement.ranks);
}

TEST(Planner, LeavesAnEvenLoadAlone) { EXPECT_FALSE(planner_of(ring_samples(0, 0)).improve(blocks_of_ring(2), false)); }

TEST(Planner, SharesAStillSpotByMovingFewLpsAndThenLeavesThem) {
  for (const int ranks : {2, 4}) {
    const Placement before = blocks_of_ring(ranks);
    const Placement after =
        planner_of(ring_samples(0.8, 0)).improve(before, false).value_or(Proposal{before, 0}).placement;
    EXPECT_LT(unevenness(after, ring_samples(0.8, 0, 2)), 1.12) << ranks;
    const int moved = std::inner_product(before.owners.begin(), before.owners.end(), after.owners.begin(), 0,
                                         std::plus(), std::not_equal_to());
    EXPECT_LT(moved, ring_size / 4) << ranks;
    EXPECT_FALSE(planner_of(ring_samples(0.8, 0, 3)).improve(after, false)) << ranks;
  }
}

TEST(Planner, SharesAMovingSpotAlsoWhereItHasNotBeenYet) {
  const Placement before = blocks_of_ring(2);
  const Placement after =
      planner_of(ring_samples(0.8, 0.25)).improve(before, true).value_or(Proposal{before, 0}).placement;
  EXPECT_LT(unevenness(after, ring_samples(0.8, 1, 2)), 1.1);
}

TEST(Planner, GoesBackToTheFirstPlacementOnlyOnceTheSpotHasCooled) {
  Placement striped = blocks_of_ring(2);
  for (std::uint32_t lp = 0; lp < ring_size; ++lp) striped.owners[lp] = static_cast<int>(lp / 4 % 2);
  const auto goes_back = [&](double hot_share) {
    const std::optional<Proposal> proposal = planner_of(ring_samples(hot_share, 0)).improve(striped, true);
    return proposal && proposal->placement.owners == blocks_of_ring(2).owners;
  };
  EXPECT_FALSE(goes_back(0.8));
  EXPECT_TRUE(goes_back(0));
}

TEST(Curve, KeepsTheNeighboursOfAShuffledRingTogether) {
  Traffic ring{std::vector<double>(101), {}};
  for (std::uint32_t lp = 0; lp < 101; ++lp) ring.edges.push_back({lp, (lp + 37) % 101, 1, 1});
  const Curve curve = curve_by_links(ring, 10);
  const std::set<std::uint32_t> half(curve.begin(), curve.begin() + 50);
  EXPECT_EQ(std::set(curve.begin(), curve.end()).size(), 101U);
  EXPECT_EQ(std::ranges::count_if(ring.edges,
                                  [&](const auto& edge) { return half.contains(edge.from) != half.contains(edge.to); }),
            2);
}

/// Plays 20 s of a run, and returns the share of them that it spent on one rank of two.
double share_gathered(bool may_gather, const std::function<double(double elapsed)>& speed_up) {
  Planner planner = planner_of({});
  Policy policy(blocks_of_ring(2), planner, {true, may_gather, 0});
  double elapsed = 0;
  double gathered = 0;
  while (elapsed < 20) {
    const double seconds = policy.seconds_to_next_step();
    const bool is_alone = policy.placement().ranks == 1;
    const double events = 1e7 * seconds * (is_alone ? 1 : speed_up(elapsed));
    gathered += is_alone ? seconds : 0;
    elapsed += seconds;
    if (policy.decide({seconds, events, events * 20e-9, events, elapsed, forever, 1e-3, 1e-4, 1}))
      policy.note_change(1e-3);
  }
  return gathered / elapsed;
}

/// The rank count of the first new placement, for an uneven load that runs at this share of one rank's speed.
int ranks_after_first_change(double speed_up) {
  Planner planner = planner_of(ring_samples(0.8, 0, 3));
  Policy policy(blocks_of_ring(2), planner, {true, true, 0});
  const double events = 1e7 * 0.02 * speed_up;
  for (int interval = 1; interval < 10; ++interval) {
    if (policy.decide({0.02, events, events * 50e-9, events, 0.02 * interval, forever, 1e-3, 1e-4, 1}))
      return policy.placement().ranks;
  }
  return 0;
}

/// When the first new placement comes, in a run that lasts 20 s.
double seconds_to_first_move(const std::vector<WorkSample>& samples) {
  Planner planner = planner_of(samples);
  Policy policy(blocks_of_ring(2), planner, {true, false, 0});
  for (int interval = 1; interval <= 80; ++interval) {
    if (policy.decide({0.25, 1e6, 0.05, 1, 0.25 * interval, forever, 1e-3, 1e-4, 1})) return 0.25 * interval;
  }
  return forever;
}

TEST(Policy, WaitsWhereASlowCoreCouldExplainTheLoad) {
  EXPECT_EQ(seconds_to_first_move(ring_samples(0.8, 0)), 0.25);
  EXPECT_EQ(seconds_to_first_move(slow_half_samples(3)), 0.25);
  EXPECT_GT(seconds_to_first_move(slow_half_samples(1.6F)), 8);
  EXPECT_EQ(seconds_to_first_move(slow_half_samples(1)), forever);
}

TEST(Policy, EvensOutTheLoadFirstUnlessTheRunIsFarSlowerThanOneRank) {
  EXPECT_EQ(ranks_after_first_change(0.9), 2);
  EXPECT_EQ(ranks_after_first_change(0.1), 1);
}

TEST(Policy, GathersOnlyWhileThatIsFaster) {
  EXPECT_GT(share_gathered(true, [](double) { return 0.3; }), 0.97);
  EXPECT_LT(share_gathered(true, [](double) { return 1.6; }), 0.02);
  EXPECT_NEAR(share_gathered(true, [](double elapsed) { return elapsed < 8 ? 0.5 : 1.6; }), 0.5, 0.11);
  EXPECT_EQ(share_gathered(false, [](double) { return 0.3; }), 0);
}

}  // namespace
}  // namespace warpline::detail
