#include "gvt/window.hpp"

#include "lp/execution/cost_model.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t smallest_window = 8;
constexpr std::size_t largest_window = 1 << 20;
// State saving may cost this share of the time lost in stalls. It is below 1, since a wider window does not cure a
// wait for a slower rank.
constexpr double most_saving = 1.0 / 3;

struct Tolerance {
  double cost_of_undoing;  // one event, counted in events
  double wasteful;         // above this share of the work, the window narrows
  double cheap;            // below this share it may widen
};

/// Ranks that would otherwise wait lose little by undoing.
constexpr Tolerance while_waiting{1, 0.35, 0.2};

/// Undoing an event costs several times as much as running it. A narrow window costs too, in short batches and many
/// rounds, and the sum is least where the two are about equal. Estimates save half of those rounds.
Tolerance while_busy(std::size_t window, bool exchanges_estimates) {
  const double wasteful = std::clamp((exchanges_estimates ? 32 : 64) / static_cast<double>(window), 0.015, 0.4);
  return {5, wasteful, wasteful / 2};
}

}  // namespace

/// The share of work lost to rollbacks, over all ranks. A lagging rank causes rollbacks elsewhere and suffers none, so
/// its own share would mislead it. A rank that often waits is not lagging, and may go by its own share.
double Window::share_wasted(const Work& work, double cost_of_undoing) const {
  const auto waste_between = [&](const Effort& before, const Effort& now) {
    const double undoing = cost_of_undoing * static_cast<double>(now.rolled_back - before.rolled_back);
    const auto executed = static_cast<double>(std::max(now.executed, before.executed + 1) - before.executed);
    return (undoing + static_cast<double>(now.restoring - before.restoring)) / executed;
  };
  const double own = waste_between(before_.own, work.own);
  const double all = waste_between(before_.all, work.all);
  return std::max(own / 2, 4 * rounds_waited_ > rounds_ ? std::min(own, all) : all);
}

double Window::events_within(Time span, const Work& work) const {
  const auto executed = static_cast<double>(work.own.executed - before_.own.executed);
  const Time passed = work.gvt - before_.gvt;
  return span == 0 ? 0 : span >= passed ? executed : executed * span / passed;
}

/// What state saving has cost, over what the window has cost in waits and rounds. There is no answer where so few
/// events are safe at a time that running only those cannot pay.
std::optional<double> Window::saving_over_stalling(const Work& work) const {
  const double seconds_per_event = work.seconds_saving / static_cast<double>(work.speculated + 1);
  if (2 * events_within(links_.typical_safe_span, work) * seconds_per_event <= CostModel::round) return std::nullopt;
  const double rounds = static_cast<double>(work.own.executed - before_.own.executed) / static_cast<double>(reach());
  const double stalling = work.seconds_waiting - before_.seconds_waiting + rounds * CostModel::round;
  return (work.seconds_saving - before_.seconds_saving) / stalling;
}

void Window::adapt(const Work& work, bool has_waited, bool all_waited) {
  ++rounds_;
  rounds_waited_ += has_waited ? 1 : 0;
  rounds_all_waited_ += all_waited ? 1 : 0;
  if (is_fixed_ || work.own.executed - before_.own.executed < 4 * size_ + 4096) return;

  // A rank that waits alone is only ahead of the others. Where all wait, the network is slow and depth pays.
  const std::size_t ceiling = 4 * rounds_all_waited_ > rounds_ ? largest_window : std::max(cached_size, size_);
  const Tolerance tolerance =
      2 * rounds_all_waited_ > rounds_ ? while_waiting : while_busy(size_, links_.exchanges_estimates);
  const double waste = share_wasted(work, tolerance.cost_of_undoing);
  const std::optional<double> saving = saving_over_stalling(work);
  const double overspent = saving.value_or(0) / most_saving;
  const bool has_ever_waited = work.seconds_waiting > before_.seconds_waiting;
  const bool wants_more = size_ < cached_size ? has_ever_waited || !saving : rounds_waited_ > 0;
  const double load = std::max(waste / tolerance.cheap, 2 * overspent);  // speculation is cheap below 1
  if (waste > tolerance.wasteful || overspent > 1) {
    size_ = std::max(smallest_window, waste > 0.7 || overspent > 4 ? size_ / 2 : size_ - size_ / 4);
  } else if (load < 1 && wants_more) {
    size_ = std::min(ceiling, load < 0.25 ? 2 * size_ : size_ + size_ / 4);
  }
  safe_events_ = static_cast<std::size_t>(std::min<double>(events_within(links_.least_safe_span, work), cached_size));
  before_ = work;
  rounds_ = rounds_waited_ = rounds_all_waited_ = 0;
}

}  // namespace warpline::detail
