#include "engine/scheduler/sampler.hpp"

#include <algorithm>

namespace warpline::detail {

Stopwatch::Stopwatch() {
  for (int trial = 0; trial < 16; ++trial) {
    const Clock::time_point start = Clock::now();
    overhead_ = std::min(overhead_, Clock::now() - start);
  }
}

double Stopwatch::time(Handler handler, Frame& frame, const Event& event) {
  const Clock::time_point start = Clock::now();
  handler(frame, event);
  stopped_at_ = Clock::now();
  return std::max(0.0, std::chrono::duration<double>(stopped_at_ - start - overhead_).count());
}

std::size_t Sampler::run(Scheduler& scheduler, Budget budget) {
  if (capacity_ == 0) return scheduler.run(budget);
  std::size_t taken = 0;
  for (std::size_t left = budget.events;;) {
    const bool is_due = countdown_ == 0;
    budget.events = is_due ? std::min<std::size_t>(left, 1) : std::min(left, countdown_);
    const std::size_t saved_before = scheduler.history().uncommitted();
    if (is_due) scheduler.observe(this);
    const std::size_t events = scheduler.run(budget);
    if (!is_due) countdown_ -= events;
    if (is_due) scheduler.observe(nullptr);
    taken += events;
    left -= events;
    if (left == 0 || events < budget.events) return taken;
    const std::size_t saved = std::max(scheduler.history().uncommitted(), saved_before) - saved_before;
    budget.saved_events -= std::min(budget.saved_events, saved);
  }
}

void Sampler::run(Handler handler, Frame& frame, const Event& event) {
  const Stopwatch::Clock::time_point previous = stopwatch_.stopped_at();
  const double seconds = stopwatch_.time(handler, frame, event);
  const auto home_of = [&](LpId lp) { return static_cast<std::uint32_t>(frame.model.home_of(lp)); };
  samples_.push_back({event.time(), home_of(frame.lp->id), home_of(event.key().sender()), static_cast<float>(mean_gap_),
                      static_cast<float>(seconds)});
  if (samples_.size() >= capacity_) thin_out();
  mean_gap_ = std::max(1.0, mean_gap_ * (stopwatch_.stopped_at() - previous < period_ ? 1.05 : 0.95));
  countdown_ = static_cast<std::size_t>(2 * (mean_gap_ - 1) * Random(random_).uniform() + Random(random_).uniform());
}

void Sampler::thin_out() {
  for (std::size_t index = 0; index < samples_.size() / 2; ++index) {
    samples_[index] = samples_[2 * index];
    samples_[index].events *= 2;
  }
  samples_.resize(samples_.size() / 2);
  period_ *= 2;
  mean_gap_ *= 2;
}

std::vector<WorkSample> Sampler::take(std::uint64_t committed) {
  // The first intervals are short, and need many samples. Later ones can do with fewer, which disturb the run less.
  shortest_period_ = std::min(1.4 * shortest_period_, 4.0 * first_period);
  period_ = std::max(shortest_period_, samples_.size() < capacity_ / 4 ? period_ / 2 : period_);
  std::vector<WorkSample> samples = std::exchange(samples_, {});
  if (samples.empty()) return samples;

  // A pause of the process makes a handler look slow, but seldom several.
  std::vector<float> seconds;
  double events = 0;
  for (const WorkSample& sample : samples) {
    seconds.push_back(sample.seconds);
    events += sample.events;
  }
  const auto longest_believed =
      seconds.begin() + static_cast<std::ptrdiff_t>(std::min<std::size_t>(3, seconds.size() / 64));
  std::nth_element(seconds.begin(), longest_believed, seconds.end(), std::greater());
  for (WorkSample& sample : samples) {
    sample.seconds = std::min(sample.seconds, *longest_believed);
    sample.events *= static_cast<float>(static_cast<double>(committed) / events);
  }
  return samples;
}

}  // namespace warpline::detail
