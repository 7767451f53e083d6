#include "gvt/throttle.hpp"

#include <utility>

namespace warpline::detail {
namespace {

constexpr std::size_t smallest_window = 8;
constexpr std::size_t cached_window = 4096;  // its records fit a core's cache
constexpr std::size_t largest_window = 1 << 20;

struct Tolerance {
  double cost_of_undoing;  // an event, counted in events
  double wasteful;         // as a share of the work
  double cheap;
};

constexpr Tolerance while_waiting{1, 0.35, 0.2};

/// Undoing an event costs several times as much as running it. A narrow window costs too, in short batches and many
/// rounds, and the sum is least where the two are about equal.
Tolerance while_busy(std::size_t window) {
  const double wasteful = std::clamp(32 / static_cast<double>(window), 0.015, 0.25);
  return {5, wasteful, wasteful / 2};
}

}  // namespace

void Throttle::adapt(const Work& work, bool all_waited) {
  ++rounds_;
  rounds_waited_ += std::exchange(waited_, false) ? 1 : 0;
  rounds_all_waited_ += all_waited ? 1 : 0;
  const std::uint64_t executed = work.executed - before_.executed;
  if (fixed_ || executed < 4 * window_ + 2048) return;

  // A rank that waits alone is just ahead of the others. Where all wait, the network is slow and depth pays.
  const bool latency_bound = 4 * rounds_all_waited_ > rounds_;
  const std::size_t ceiling = latency_bound ? largest_window : std::max(cached_window, window_);
  const Tolerance tolerance = 2 * rounds_all_waited_ > rounds_ ? while_waiting : while_busy(window_);
  const double undoing = tolerance.cost_of_undoing * static_cast<double>(work.rolled_back - before_.rolled_back);
  const double waste =
      (undoing + static_cast<double>(work.restoring - before_.restoring)) / static_cast<double>(executed);
  if (waste > tolerance.wasteful) {
    window_ = std::max(smallest_window, waste > 0.7 ? window_ / 2 : window_ - window_ / 4);
  } else if (waste < tolerance.cheap && (rounds_waited_ > 0 || window_ < cached_window)) {
    window_ = std::min(ceiling, waste < tolerance.cheap / 4 ? 2 * window_ : window_ + window_ / 4);
  }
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
