#include "engine/balance/policy.hpp"

#include <algorithm>
#include <chrono>
#include <numeric>

namespace warpline::detail {
namespace {

constexpr double shortest_interval = 0.012;
constexpr double longest_interval = 0.25;
constexpr double least_seconds_of_an_event = CostModel::event / 2;  // the engine's part, in a sequential run
constexpr double least_unevenness = 0.15;
constexpr double hopeless_speed_up = 0.3;
constexpr double longest_slowness = 8;   // seconds after which a slow core will probably stay slow
constexpr double usual_run_seconds = 2;  // assumed where the end time does not tell

/// Whether one of two positive numbers is more than `factor` times the other.
bool differ(double one, double other, double factor) { return one > factor * other || other > factor * one; }

bool is_other_work(const Interval& one, const Interval& other) {
  const auto cost = [](const Interval& interval) {
    return interval.handler_seconds / interval.events + CostModel::event;
  };
  return differ(one.events * other.span, other.events * one.span, 3) || differ(cost(one), cost(other), 3);
}

/// A lower bound on the speed-up. It assumes that a sequential run spends as little as possible outside the handlers.
double least_speed_up(const Interval& interval) {
  return (interval.handler_seconds + interval.events * least_seconds_of_an_event) / interval.seconds;
}

/// A likelier speed-up. Slow handlers often miss the cache, and then a sequential engine would too.
double likely_speed_up(const Interval& interval) {
  return least_speed_up(interval) + std::min(interval.handler_seconds / 2, interval.events * 250e-9) / interval.seconds;
}

double share_that_differs(const Placement& one, const Placement& other) {
  const auto moved = std::inner_product(one.owners.begin(), one.owners.end(), other.owners.begin(), 0.0, std::plus(),
                                        std::not_equal_to());
  return moved / static_cast<double>(one.owners.size());
}

}  // namespace

Policy::Policy(Placement placement, Planner& planner, Means means)
    : planner_(planner),
      means_(means),
      all_ranks_(placement.ranks),
      placement_(std::move(placement)),
      spread_(placement_),
      // A step gathers samples from all ranks, and must take only a small part of the interval.
      next_interval_(shortest_interval * std::max(1.0, all_ranks_ / 16.0)) {}

bool Policy::decide(const Interval& interval) {
  next_interval_ = std::min(longest_interval, 1.5 * next_interval_);
  // Until there has been one event for each LP, an interval measures the start-up rather than the model.
  events_ += interval.events;
  if (interval.events == 0 || events_ < interval.lps) return false;
  const bool changes = trial_ ? judge_trial(interval) : seek_gain(interval);
  previous_ = changes ? Interval() : interval;
  if (changes) {
    if (!means_.moves_states) seconds_lost_ += interval.elapsed - changed_at_;
    changed_at_ = interval.elapsed;
  }
  return changes;
}

void Policy::note_change(double seconds) {
  seconds_lost_ += seconds;
  if (means_.moves_states) cost_factor_ = seconds / estimated_cost_;
  if (trial_) next_interval_ = std::clamp(2 * seconds, shortest_interval, 4 * longest_interval);
}

double Policy::expected_seconds(const Interval& interval) const {
  // A model may run out of events long before its end time.
  return interval.remaining < forever
             ? std::min(interval.elapsed + interval.remaining, usual_run_seconds + 200 * interval.elapsed)
             : usual_run_seconds + 2 * interval.elapsed;
}

double Policy::cost_of_change(const Interval& interval, double share_moved) const {
  if (!means_.moves_states) return interval.elapsed - changed_at_ + means_.seconds_to_populate;
  return cost_factor_ * (interval.seconds_to_reindex + share_moved * interval.seconds_to_move_all);
}

void Policy::begin_trial(Placement placement, double needed_ratio, const Interval& interval) {
  estimated_cost_ = cost_of_change(interval, share_that_differs(placement, placement_)) / cost_factor_;
  if (placement_.ranks == all_ranks_) spread_ = placement_;
  // Noise on the machine only ever slows an interval, so the faster of the last two is nearer the truth.
  const double rate = std::max(interval.rate(), previous_.events > 0 ? previous_.rate() : 0);
  rates_[placement_.ranks] = rate;
  trial_ = {std::exchange(placement_, std::move(placement)), rate, needed_ratio};
}

bool Policy::judge_trial(const Interval& interval) {
  Trial trial = *std::exchange(trial_, std::nullopt);
  const bool stays = interval.rate() >= trial.needed_ratio * trial.fallback_rate;
  if (trial.fallback.ranks != placement_.ranks) {
    rates_[placement_.ranks] = interval.rate();
    judged_in_ = interval;
    patience_ = stays ? 30 : std::clamp(2 * patience_, 100.0, 400.0);  // noise may have won, so retry soon
  } else if (!stays) {
    next_plan_at_ = 4 * interval.elapsed;
  }
  if (!stays) placement_ = std::move(trial.fallback);
  return !stays;
}

/// Usually the load is evened out first. A run far slower than one rank tries fewer ranks first, since it loses nearly
/// all of each interval.
bool Policy::seek_gain(const Interval& interval) {
  const bool is_hopeless = means_.may_gather && !rates_.contains(1) && likely_speed_up(interval) < hopeless_speed_up;
  if (!is_hopeless) return rebalance(interval) || try_other_rank_count(interval);
  return previous_.events > 0 && (try_other_rank_count(interval) || rebalance(interval));
}

/// All ranks wait while the root plans. With an even load a plan can only save crossings, so it must be a small part of
/// the run.
bool Policy::is_worth_planning(const Interval& interval) const {
  // A change is made only once the run has lasted about as long as the change would take.
  if (interval.elapsed < (means_.moves_states ? cost_of_change(interval, 0.5) : means_.seconds_to_populate))
    return false;
  const double cost = planner_.seconds_to_plan();
  if (interval.elapsed > 100 * cost || has_rebalanced_) return true;
  const double unevenness = planner_.unevenness(placement_);
  return unevenness > least_unevenness && unevenness * (expected_seconds(interval) - interval.elapsed) > 2 * cost;
}

bool Policy::rebalance(const Interval& interval) {
  if (interval.elapsed < next_plan_at_ || rebalances_in_a_row_ == 2) {
    rebalances_in_a_row_ = 0;
    return false;
  }
  if (!is_worth_planning(interval)) return false;
  const auto start = std::chrono::steady_clock::now();
  std::optional<Proposal> proposal = planner_.improve(placement_, must_last());
  const std::chrono::duration<double> planning = std::chrono::steady_clock::now() - start;
  const bool is_in_doubt = proposal && proposal->may_be_a_slow_core;
  if (!is_in_doubt) in_doubt_since_ = interval.elapsed;
  bool pays = false;
  if (proposal && (!is_in_doubt || interval.elapsed - in_doubt_since_ > longest_slowness)) {
    const double cost = cost_of_change(interval, share_that_differs(proposal->placement, placement_));
    const double expected = expected_seconds(interval);
    // A moving load may soon undo the gain, and a restart is lost if the run then ends early.
    const double seconds_of_benefit =
        means_.moves_states ? std::min(expected - interval.elapsed, 1 + 4 * interval.elapsed) : expected;
    pays = proposal->gain * seconds_of_benefit > (means_.moves_states ? 3 : 2) * cost &&
           (means_.moves_states || seconds_lost_ + cost < 0.15 * expected);
    wished_to_move_ = !pays && !means_.moves_states && proposal->gain > 0.15;
  }
  plan_pause_ = pays ? 10 : std::clamp(3 * plan_pause_, 30.0, 400.0);
  next_plan_at_ = interval.elapsed + plan_pause_ * planning.count();
  has_rebalanced_ |= pays;
  rebalances_in_a_row_ = pays ? rebalances_in_a_row_ + 1 : 0;
  if (pays) begin_trial(std::move(proposal->placement), 0.75, interval);
  return pays;
}

/// The rank counts to try are all, half, a quarter and so on. They take turns, the lowest first.
std::optional<int> Policy::next_rank_count(const Interval& interval) const {
  std::optional<int> fewest;
  std::optional<int> next;
  for (int ranks = all_ranks_; ranks >= interval.fewest_ranks; ranks /= 2) {
    if (ranks == placement_.ranks || (ranks < placement_.ranks && ranks < least_speed_up(interval))) continue;
    fewest = ranks;
    if (ranks > last_tried_) next = ranks;
  }
  return next ? next : fewest;
}

Placement Policy::placement_on(int ranks) {
  Placement placement = placement_.ranks == all_ranks_ ? placement_ : spread_;
  placement.ranks = ranks;
  for (int& owner : placement.owners) owner = static_cast<int>(std::int64_t{owner} * ranks / all_ranks_);
  std::optional<Proposal> proposal = planner_.improve(placement, must_last());
  return proposal ? std::move(proposal->placement) : placement;
}

bool Policy::try_other_rank_count(const Interval& interval) {
  // A trial compares two intervals, which is fair only while the work stays alike.
  if (!means_.may_gather || previous_.events == 0 || is_other_work(previous_, interval)) return false;
  const std::optional<int> ranks = next_rank_count(interval);
  if (!ranks) return false;

  const auto [fewer, more] = std::minmax(*ranks, placement_.ranks);
  const double share = static_cast<double>(fewer) / more;
  const double speed = rates_.contains(*ranks) ? std::min(1.0, rates_.at(*ranks) / rates_.at(placement_.ranks)) : share;
  const double change = cost_of_change(interval, 1 - share);
  const double loss = means_.moves_states ? 2 * change + std::max(shortest_interval, 2 * change) * (1 - speed)
                                          : change + change / std::max(speed, 0.01);
  const bool is_new = !rates_.contains(*ranks) || !judged_in_ || is_other_work(*judged_in_, interval);
  const double waited = interval.elapsed - changed_at_;
  // Ranks that must talk to each other seldom reach more than half of their number as a speed-up.
  const bool is_long_shot = *ranks < placement_.ranks && std::max(1.0, *ranks / 2.0) < likely_speed_up(interval);
  const double budget = (is_long_shot ? 0.01 : means_.moves_states ? 0.08 : 0.12) * expected_seconds(interval);
  if (is_new ? seconds_lost_ + loss > budget : !means_.moves_states || waited < patience_ * loss) return false;
  last_tried_ = *ranks;
  begin_trial(placement_on(*ranks), *ranks < placement_.ranks ? 1.03 : 1, interval);
  return true;
}

}  // namespace warpline::detail
