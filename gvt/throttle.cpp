#include "warpline/gvt/throttle.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t smallest_window = 8;
constexpr std::size_t cached_window = 4096;  // its records fit a core's cache
constexpr std::size_t largest_window = 1 << 20;

constexpr double wasteful = 0.35;
constexpr double cheap = 0.2;
constexpr double free_of_charge = 0.05;

}  // namespace

void Throttle::adapt(std::uint64_t executed, std::uint64_t rolled_back, bool all_waited) {
  ++rounds_;
  rounds_all_waited_ += all_waited ? 1 : 0;
  if (fixed_ || executed - executed_ < 4 * window_ + 64) return;

  const double waste = static_cast<double>(rolled_back - rolled_back_) / static_cast<double>(executed - executed_);
  // A rank that waits alone is just ahead of the others. Where all wait, the network is slow and depth pays.
  const std::size_t ceiling = 4 * rounds_all_waited_ > rounds_ ? largest_window : std::max(cached_window, window_);
  if (waste > wasteful) {
    window_ = std::max(smallest_window, waste > 2 * wasteful ? window_ / 2 : window_ - window_ / 4);
  } else if (waste < cheap && (waited_ || window_ < cached_window)) {
    window_ = std::min(ceiling, waste < free_of_charge ? 2 * window_ : window_ + window_ / 4);
  }
  executed_ = executed;
  rolled_back_ = rolled_back;
  waited_ = false;
  rounds_ = rounds_all_waited_ = 0;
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
