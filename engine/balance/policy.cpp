#include "engine/balance/policy.hpp"

#include <algorithm>
#include <chrono>
#include <numeric>

namespace warpline::detail {
namespace {

constexpr double shortest_spell = 0.012;
constexpr double longest_spell = 0.25;
constexpr double least_seconds_of_an_event = 20e-9;  // beside its handler's, in a sequential run
constexpr double hopeless_speed_up = 0.3;
constexpr double longest_slowness = 8;   // in seconds; a core that is slow for longer will probably stay so
constexpr double usual_run_seconds = 2;  // where no end time says more

/// That one of two positive numbers is several times the other.
bool differ(double one, double other, double factor) { return one > factor * other || other > factor * one; }

bool is_other_work(const Spell& one, const Spell& other) {
  const auto cost = [](const Spell& spell) { return spell.handler_seconds / spell.events + seconds_of_an_event; };
  return differ(one.events * other.span, other.events * one.span, 3) || differ(cost(one), cost(other), 3);
}

/// Over a sequential run, if that spent no more on an event than its handler's time and the least.
double least_speed_up(const Spell& spell) {
  return (spell.handler_seconds + spell.events * least_seconds_of_an_event) / spell.seconds;
}

/// Where handlers miss the cache, the engine does too.
double likely_speed_up(const Spell& spell) {
  return least_speed_up(spell) + std::min(spell.handler_seconds / 2, spell.events * 250e-9) / spell.seconds;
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
      interval_(shortest_spell) {}

bool Policy::decide(const Spell& spell) {
  interval_ = std::min(longest_spell, 1.5 * interval_);
  // Until the LPs have had an event each, a spell shows the start-up rather than the model.
  events_ += spell.events;
  if (spell.events == 0 || events_ < spell.lps) return false;
  const bool changes = trial_ ? judge_trial(spell) : seek_gain(spell);
  previous_ = changes ? Spell() : spell;
  if (changes) {
    if (!means_.moves_states) seconds_lost_ += spell.elapsed - changed_at_;
    changed_at_ = spell.elapsed;
  }
  return changes;
}

void Policy::note_change(double seconds) {
  seconds_lost_ += seconds;
  if (means_.moves_states) cost_factor_ = seconds / estimated_cost_;
  if (trial_) interval_ = std::clamp(2 * seconds, shortest_spell, 4 * longest_spell);
}

double Policy::expected_seconds(const Spell& spell) const {
  // A model may run out of events long before its end time.
  return spell.remaining < forever ? std::min(spell.elapsed + spell.remaining, usual_run_seconds + 200 * spell.elapsed)
                                   : usual_run_seconds + 2 * spell.elapsed;
}

double Policy::cost_of_change(const Spell& spell, double share_moved) const {
  if (!means_.moves_states) return spell.elapsed - changed_at_ + means_.seconds_to_populate;
  return cost_factor_ * (spell.seconds_to_reseat + share_moved * spell.seconds_to_move_all);
}

void Policy::begin_trial(Placement placement, double needed_ratio, const Spell& spell) {
  estimated_cost_ = cost_of_change(spell, share_that_differs(placement, placement_)) / cost_factor_;
  if (placement_.ranks == all_ranks_) spread_ = placement_;
  // The machine's noise only ever slows a spell.
  const double rate = std::max(spell.rate(), previous_.events > 0 ? previous_.rate() : 0);
  rates_[placement_.ranks] = rate;
  trial_ = {std::exchange(placement_, std::move(placement)), rate, needed_ratio};
}

bool Policy::judge_trial(const Spell& spell) {
  Trial trial = *std::exchange(trial_, std::nullopt);
  const bool stays = spell.rate() >= trial.needed_ratio * trial.fallback_rate;
  if (trial.fallback.ranks != placement_.ranks) {
    rates_[placement_.ranks] = spell.rate();
    judged_in_ = spell;
    patience_ = stays ? 30 : std::clamp(2 * patience_, 100.0, 400.0);  // noise may have won, so look again soon
  } else if (!stays) {
    next_plan_at_ = 4 * spell.elapsed;
  }
  if (!stays) placement_ = std::move(trial.fallback);
  return !stays;
}

/// Far below one rank's speed, each spell spent on evening out the load is nearly all lost, so fewer ranks come first.
bool Policy::seek_gain(const Spell& spell) {
  const bool is_hopeless = means_.may_gather && !rates_.contains(1) && likely_speed_up(spell) < hopeless_speed_up;
  if (!is_hopeless) return rebalance(spell) || try_other_rank_count(spell);
  return previous_.events > 0 && (try_other_rank_count(spell) || rebalance(spell));
}

bool Policy::rebalance(const Spell& spell) {
  if (spell.elapsed < next_plan_at_ || rebalances_in_a_row_ == 2) {
    rebalances_in_a_row_ = 0;
    return false;
  }
  const auto start = std::chrono::steady_clock::now();
  std::optional<Proposal> proposal = planner_.improve(placement_, must_last());
  const std::chrono::duration<double> planning = std::chrono::steady_clock::now() - start;
  const bool is_in_doubt = proposal && proposal->may_be_a_slow_core;
  if (!is_in_doubt) in_doubt_since_ = spell.elapsed;
  bool pays = false;
  if (proposal && (!is_in_doubt || spell.elapsed - in_doubt_since_ > longest_slowness)) {
    const double cost = cost_of_change(spell, share_that_differs(proposal->placement, placement_));
    const double expected = expected_seconds(spell);
    // A moving load may soon undo the gain, and a restart is lost if the run then ends early.
    const double horizon = means_.moves_states ? std::min(expected - spell.elapsed, 1 + 4 * spell.elapsed) : expected;
    pays = proposal->gain * horizon > (means_.moves_states ? 3 : 2) * cost &&
           (means_.moves_states || seconds_lost_ + cost < 0.15 * expected);
    // A costly step needs a long look.
    const bool is_early = (means_.moves_states ? cost : means_.seconds_to_populate) > spell.elapsed;
    pays &= !is_early;
    wished_to_move_ = !is_early && !pays && !means_.moves_states && proposal->gain > 0.15;
  }
  plan_pause_ = pays ? 10 : std::clamp(3 * plan_pause_, 30.0, 400.0);
  next_plan_at_ = spell.elapsed + plan_pause_ * planning.count();
  has_rebalanced_ |= pays;
  rebalances_in_a_row_ = pays ? rebalances_in_a_row_ + 1 : 0;
  if (pays) begin_trial(std::move(proposal->placement), 0.75, spell);
  return pays;
}

/// The counts are all ranks, half of them, a quarter and so on. They take turns, the fewest first.
std::optional<int> Policy::next_rank_count(const Spell& spell) const {
  std::optional<int> fewest;
  std::optional<int> next;
  for (int ranks = all_ranks_; ranks >= spell.fewest_ranks; ranks /= 2) {
    if (ranks == placement_.ranks || (ranks < placement_.ranks && ranks < least_speed_up(spell))) continue;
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

bool Policy::try_other_rank_count(const Spell& spell) {
  // Two spells are compared only while the work stays alike.
  if (!means_.may_gather || previous_.events == 0 || is_other_work(previous_, spell)) return false;
  const std::optional<int> ranks = next_rank_count(spell);
  if (!ranks) return false;

  const auto [fewer, more] = std::minmax(*ranks, placement_.ranks);
  const double share = static_cast<double>(fewer) / more;
  const double speed = rates_.contains(*ranks) ? std::min(1.0, rates_.at(*ranks) / rates_.at(placement_.ranks)) : share;
  const double change = cost_of_change(spell, 1 - share);
  const double loss = means_.moves_states ? 2 * change + std::max(shortest_spell, 2 * change) * (1 - speed)
                                          : change + change / std::max(speed, 0.01);
  const bool is_new = !rates_.contains(*ranks) || !judged_in_ || is_other_work(*judged_in_, spell);
  const double waited = spell.elapsed - changed_at_;
  const bool is_long_shot = *ranks < placement_.ranks && *ranks < likely_speed_up(spell);
  const double budget = (is_long_shot ? 0.01 : means_.moves_states ? 0.08 : 0.12) * expected_seconds(spell);
  if (is_new ? seconds_lost_ + loss > budget : !means_.moves_states || waited < patience_ * loss) return false;
  last_tried_ = *ranks;
  begin_trial(placement_on(*ranks), *ranks < placement_.ranks ? 1.03 : 1, spell);
  return true;
}

}  // namespace warpline::detail
