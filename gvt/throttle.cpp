#include "gvt/throttle.hpp"

#include <utility>

namespace warpline::detail {
namespace {

constexpr std::size_t smallest_window = 8;
// With the slack for rounds it fills a ring of 4,096 records, which fits a core's cache.
constexpr std::size_t cached_window = 3072;
constexpr std::size_t largest_window = 1 << 20;
constexpr double seconds_of_a_stride = 4e-6;  // for its batches and rounds
// Over the time lost in stalls. It is below 1 since a wider window does not cure a wait for a slower rank.
constexpr double most_saving = 1.0 / 3;

struct Tolerance {
  double cost_of_undoing;  // an event, counted in events
  double wasteful;         // as a share of the work
  double cheap;
};

constexpr Tolerance while_waiting{1, 0.35, 0.2};

/// Undoing an event costs several times as much as running it. A narrow window costs too, in short batches and many
/// rounds, and the sum is least where the two are about equal. A paced rank saves those rounds.
Tolerance while_busy(std::size_t window, bool is_paced) {
  const double wasteful = std::clamp((is_paced ? 32 : 64) / static_cast<double>(window), 0.015, 0.4);
  return {5, wasteful, wasteful / 2};
}

}  // namespace

/// That of all ranks, since the long batches of a rank that lags roll back only the others. A rank that often waits is
/// not the one that lags. A storm on this rank alone counts too.
double Throttle::share_wasted(const Work& work, double cost_of_undoing) const {
  const auto waste_between = [&](const Effort& before, const Effort& now) {
    const double undoing = cost_of_undoing * static_cast<double>(now.rolled_back - before.rolled_back);
    const auto executed = static_cast<double>(std::max(now.executed, before.executed + 1) - before.executed);
    return (undoing + static_cast<double>(now.restoring - before.restoring)) / executed;
  };
  const double own = waste_between(before_.own, work.own);
  const double all = waste_between(before_.all, work.all);
  return std::max(own / 2, 4 * rounds_waited_ > rounds_ ? std::min(own, all) : all);
}

double Throttle::events_within(Time span, const Work& work) const {
  const auto executed = static_cast<double>(work.own.executed - before_.own.executed);
  const Time passed = work.gvt - before_.gvt;
  return span == 0 ? 0 : span >= passed ? executed : executed * span / passed;
}

/// What records have cost, over what the window has cost in waits, batches and rounds. Nothing where so few events are
/// safe at a time that doing without records cannot pay.
std::optional<double> Throttle::saving_over_stalling(const Work& work) const {
  const double seconds_of_a_record = work.seconds_saving / static_cast<double>(work.speculated + 1);
  if (2 * events_within(typical_safe_span_, work) * seconds_of_a_record <= seconds_of_a_stride) return std::nullopt;
  const double strides = static_cast<double>(work.own.executed - before_.own.executed) / static_cast<double>(stride());
  const double stalling = work.seconds_waiting - before_.seconds_waiting + strides * seconds_of_a_stride;
  return (work.seconds_saving - before_.seconds_saving) / stalling;
}

void Throttle::adapt(const Work& work, bool all_waited) {
  ++rounds_;
  rounds_waited_ += std::exchange(waited_, false) ? 1 : 0;
  rounds_all_waited_ += all_waited ? 1 : 0;
  const std::uint64_t executed = work.own.executed - before_.own.executed;
  if (fixed_ || executed < 4 * window_ + 4096) return;

  // A rank that waits alone is just ahead of the others. Where all wait, the network is slow and depth pays.
  const bool latency_bound = 4 * rounds_all_waited_ > rounds_;
  const std::size_t ceiling = latency_bound ? largest_window : std::max(cached_window, window_);
  const Tolerance tolerance = 2 * rounds_all_waited_ > rounds_ ? while_waiting : while_busy(window_, is_paced_);
  const double waste = share_wasted(work, tolerance.cost_of_undoing);
  const std::optional<double> saving = saving_over_stalling(work);
  const double overspent = saving.value_or(0) / most_saving;
  const bool has_waited = work.seconds_waiting > before_.seconds_waiting;
  const bool wants_more = window_ < cached_window ? has_waited || !saving : rounds_waited_ > 0;
  const double strain = std::max(waste / tolerance.cheap, 2 * overspent);  // cheap below 1
  if (waste > tolerance.wasteful || overspent > 1) {
    window_ = std::max(smallest_window, waste > 0.7 || overspent > 4 ? window_ / 2 : window_ - window_ / 4);
  } else if (strain < 1 && wants_more) {
    window_ = std::min(ceiling, strain < 0.25 ? 2 * window_ : window_ + window_ / 4);
  }
  safe_events_ = static_cast<std::size_t>(std::min<double>(events_within(least_safe_span_, work), cached_window));
  before_ = work;
  rounds_ = rounds_waited_ = rounds_all_waited_ = 0;
}

void Throttle::watch_progress(std::uint64_t committed, std::uint64_t rolled_back) {
  if (committed != all_committed_) {
    fruitless_rounds_ = 0;
  } else if (rolled_back != all_rolled_back_) {
    ++fruitless_rounds_;
  }
  all_committed_ = committed;
  all_rolled_back_ = rolled_back;
}

}  // namespace warpline::detail
