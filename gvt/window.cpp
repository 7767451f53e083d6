#include "gvt/window.hpp"

#include <bit>

#include "lp/execution/cost_model.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t smallest_window = 8;
constexpr std::size_t largest_window = 1 << 20;

/// How many of the events lie within a span of virtual time.
double events_within(Time span, Time passed, double events) {
  return span == 0 ? 0 : span >= passed ? events : events * span / passed;
}

}  // namespace

void Window::adapt(const Round& round, Time gvt, std::uint64_t committed) {
  const auto ranks = static_cast<unsigned>(links_.ranks);
  ++rounds_;
  rounds_most_waited_ += 2 * round.waiting_ranks > ranks ? 1 : 0;
  rounds_all_waited_ += round.waiting_ranks == ranks ? 1 : 0;
  const Effort spent = round.effort - mark_.effort;
  const auto size = static_cast<double>(common_size_);
  // A decision needs many events, and some rounds in which the present size has shown its effect.
  const bool has_gone_back = spent.committed < 0 || spent.seconds <= 0;  // to an earlier state, or to fewer ranks
  if (is_fixed_ || (!has_gone_back && spent.executed() < std::max(8 * size + 8192, 2 * size * ranks))) return;

  if (!has_gone_back) {
    common_size_ = next_size(spent, gvt - mark_.gvt);
    const double own = static_cast<double>(committed) - static_cast<double>(mark_.committed);
    const double scale = std::clamp(own * ranks / (spent.committed + 1), 0.5, 8.0);
    size_ = std::max(smallest_window, static_cast<std::size_t>(scale * static_cast<double>(common_size_)));
    if (common_size_ <= cached_size) size_ = std::min(size_, cached_size);
    const double safe_events = events_within(links_.least_safe_span, gvt - mark_.gvt, scale * spent.executed() / ranks);
    safe_events_ = static_cast<std::size_t>(std::min<double>(safe_events, cached_size));
  }
  mark_ = {round.effort, gvt, committed};
  rounds_ = rounds_most_waited_ = rounds_all_waited_ = 0;
}

/// Undoing an event costs several times as much as running it. A narrow window costs too: in short batches, in many
/// rounds, in empty messages and in waiting. The sum is least where the two costs are about equal.
std::size_t Window::next_size(const Effort& spent, Time passed) const {
  const auto size = static_cast<double>(common_size_);
  const bool most_wait = 4 * rounds_most_waited_ > rounds_;
  const bool all_wait = 2 * rounds_all_waited_ > rounds_;
  const double sending = spent.seconds_sending / spent.seconds;
  // A rank that waits alone is only ahead of the others, which no window cures.
  const double waiting = most_wait ? std::min(spent.seconds_waiting / spent.seconds, 0.9) : 0;
  const double short_batches = (links_.exchanges_estimates ? 32 : 64) / size;
  const double tolerated =
      all_wait ? 0.35
               : std::max({0.015, std::min(short_batches, 0.4), std::min((sending + waiting) / (1 - waiting), 0.6)});
  // Ranks that would otherwise all wait lose little by undoing.
  const double waste = ((all_wait ? 1 : 5) * spent.rolled_back + spent.restoring) / spent.executed();
  const std::optional<double> saving = saving_over_stalling(spent, passed);
  const double cost = std::max(waste / tolerated, saving.value_or(0));

  if (cost > 1)
    return std::max(smallest_window, (waste > 0.7 && waste > 1.5 * tolerated) || saving > 4
                                         ? common_size_ / 2
                                         : common_size_ - common_size_ / 4);
  // Only a slow network justifies a history that outgrows the cache.
  const bool needs_depth = most_wait || sending > 0.15;
  if (cost >= 0.5 || !(needs_depth || spent.seconds_waiting > 0 || !saving)) return common_size_;
  const std::size_t wider = cost < 0.125 ? 2 * common_size_ : common_size_ + common_size_ / 4;
  return std::min(wider, needs_depth ? largest_window : std::max(cached_size, common_size_));
}

/// What state saving has cost, over what it may cost. That is a third of the time lost in waits and rounds, since a
/// wider window cures only part of the waiting. There is no answer where so few events are safe at a time that running
/// only those cannot pay.
std::optional<double> Window::saving_over_stalling(const Effort& spent, Time passed) const {
  const double round = CostModel::round * static_cast<double>(std::bit_width(static_cast<unsigned>(links_.ranks - 1)));
  const double safe_events = events_within(links_.typical_safe_span, passed, spent.executed() / links_.ranks);
  if (2 * safe_events * spent.seconds_saving / (spent.speculated + 1) <= round) return std::nullopt;
  const double overhead =
      std::max(spent.executed() / static_cast<double>(reach()) * CostModel::round, spent.seconds_sending);
  return 3 * spent.seconds_saving / (spent.seconds_waiting + overhead);
}

}  // namespace warpline::detail
