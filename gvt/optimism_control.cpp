#include "gvt/optimism_control.hpp"

#include <utility>

namespace warpline::detail {
namespace {

constexpr double notable_wait = 0.2;  // as a share of the time
constexpr std::size_t most_held_row_bytes = 1 << 20;
/// A rank that hears from its neighbours where they are need not wait for rounds, so these can be rarer.
constexpr std::size_t gvt_period_with_news = 256;

}  // namespace

OptimismControl::OptimismControl(const Settings& settings)
    : settings_(settings),
      window_(settings.fixed_window == 0 && !has(Mechanism::adaptive_window) ? Window::cached_size
                                                                             : settings.fixed_window) {}

void OptimismControl::start(const Mode& mode, const Neighbourhood& neighbourhood, double now) {
  mode_ = mode;
  exchanges_estimates_ = neighbourhood.exchanges_estimates;
  hears_neighbours_ = !window_.is_fixed() && (exchanges_estimates_ ||
                                              (!neighbourhood.sources.empty() && neighbourhood.incoming_lookahead > 0));
  const Time lookahead = neighbourhood.incoming_lookahead;
  window_.set_links({mode.ranks, lookahead,
                     has(Mechanism::saving_cost) ? lookahead + neighbourhood.distances.median : 0,
                     exchanges_estimates_});
  gvt_period_.begin(now_ = now);
}

/// With estimates the window counts only the events beyond them, so the history needs room for the age of GVT too.
std::size_t OptimismControl::most_uncommitted() const {
  return window_.size() + (exchanges_estimates_ && !window_.is_fixed() ? 3 * gvt_period_with_news : 0);
}

std::size_t OptimismControl::batch_size() const {
  if (settings_.fixed_batch != 0) return settings_.fixed_batch;
  if (mode_.ranks == 1) return batch_size_.when_alone();
  // With estimates, none of the window goes on the age of GVT, so a batch can take more of it.
  return batch_size_.get(std::max(window_.reach(), exchanges_estimates_ ? window_.size() * 8 / 5 : 0), mode_.ranks);
}

Budget OptimismControl::budget(const Load& load, const SafeTime& safe_time, const Key& gvt, const Key& limit) const {
  Budget budget;
  budget.events = batch_size();
  budget.safe_time = safe_time.get();
  const LookaheadDistances& distances = safe_time.neighbourhood().distances;
  budget.distances = distances.by_lp.empty() ? nullptr : &distances;
  limit_time(budget, gvt, limit);
  limit_history(budget, load);
  if (exchanges_estimates_) limit_lead(budget, load, std::max(safe_time.earliest_estimate(), gvt));
  if (load.next_event <= gvt) {
    // No limit holds back the event at GVT, so the run always ends.
    budget.saved_events = std::max(budget.saved_events, budget.events);
  } else if (has(Mechanism::row_limit)) {
    limit_rows(budget, load);
  }
  return budget;
}

void OptimismControl::limit_time(Budget& budget, const Key& gvt, const Key& limit) const {
  budget.until = limit;
  if (mode_.may_be_stopped) budget.speculative_from = std::max(gvt, mode_.replayed_until).next();
  if (!mode_.speculates || echo_detector_.hears_echo()) budget.until = std::min(budget.until, budget.safe_time);
  // A conservative run never shows a handler a false state, and all states after a stop are false.
  if (!mode_.speculates) budget.until = std::min(budget.until, budget.speculative_from);
  const bool bounds_pauses = mode_.speculates && has(Mechanism::pause_bound);
  budget.save_from = mode_.saves_safe_events ? Key() : bounds_pauses ? pause_bound_.get() : Key::never();
}

void OptimismControl::limit_history(Budget& budget, const Load& load) const {
  budget.bytes = most_bytes();
  if (load.bytes <= budget.bytes)
    budget.saved_events = most_uncommitted() - std::min(most_uncommitted(), load.uncommitted);
}

/// Bounds the events that lie past what the neighbours expect to send, since those are the ones that get undone.
void OptimismControl::limit_lead(Budget& budget, const Load& load, const Key& estimate) const {
  if (estimate == Key::never() || load.bytes > budget.bytes) return;
  const std::size_t most_ahead = window_.size() - std::min(window_.size() / 2, gvt_period_with_news);
  if (load.past_estimates + budget.events / 2 <= most_ahead) {
    budget.saved_events = std::min(budget.saved_events, most_ahead - load.past_estimates);
  } else if (load.next_event < estimate) {
    budget.until = std::min(budget.until, estimate);  // stragglers may still run
  } else {
    budget.saved_events = 0;
  }
}

/// Rows are held until GVT passes them, so even safe events must not run far ahead of a slower rank.
void OptimismControl::limit_rows(Budget& budget, const Load& load) const {
  const bool holds_many = load.row_bytes > std::min(most_held_row_bytes, most_bytes());
  if (holds_many && load.earliest_row < load.next_event) budget.events = 0;
}

void OptimismControl::after_batch(const Outcome& outcome, double now) {
  const double seconds = now - std::exchange(now_, now);
  last_batch_ = outcome;
  if (outcome.events > 0) batch_size_.after_batch(outcome.events, has(Mechanism::timed_batches) ? seconds : 0);
  if (outcome.events == 0 && outcome.hit_window) seconds_waiting_ += seconds;
  send_period_.count(outcome.events);
  gvt_period_.count(outcome.events);
}

bool OptimismControl::wants_to_send() const {
  const bool is_urgent =
      last_batch_.events == 0 || !last_batch_.is_full || send_period_.events() >= window_.reach() / 8;
  return !has(Mechanism::message_filling) || send_period_.is_over(is_urgent, now_);
}

bool OptimismControl::wants_round() const {
  const std::size_t period = std::clamp<std::size_t>(window_.reach() / 3, hears_neighbours_ ? gvt_period_with_news : 0,
                                                     std::max<std::size_t>(1024, window_.size() / 4));
  return last_batch_.events == 0 || gvt_period_.is_over(period, now_);
}

void OptimismControl::join_round(Round& round) {
  const double waited = seconds_waiting_ - std::exchange(waited_before_round_, seconds_waiting_);
  round.waiting_ranks = waited > notable_wait * gvt_period_.seconds(now_) ? 1 : 0;
  round.effort.seconds_waiting = seconds_waiting_;
  round.effort.seconds_sending = send_period_.seconds_spent();
  gvt_period_.begin(now_);
}

void OptimismControl::after_round(const Round& round, const Key& gvt, std::uint64_t committed, double now) {
  now_ = now;
  if (mode_.ranks > 1) window_.adapt(round, gvt.time(), committed);
  if (has(Mechanism::echo_detection)) echo_detector_.after_round(round);
  pause_bound_.after_round(gvt.time(), now);
}

}  // namespace warpline::detail
