#pragma once

#include <chrono>
#include <vector>

#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

/// An event that stands for others like it.
struct WorkSample {
  Time time;
  std::uint32_t lp;
  std::uint32_t sender;
  float events;   // that it stands for
  float seconds;  // that its handler took
};

/// Times a handler now and then, without what reading the clock costs.
class Stopwatch {
 public:
  using Clock = std::chrono::steady_clock;

  Stopwatch();
  double time(Handler handler, Frame& frame, const Event& event);
  Clock::time_point stopped_at() const { return stopped_at_; }

 private:
  Clock::duration overhead_ = Clock::duration::max();
  Clock::time_point stopped_at_;
};

/// Picks events at random, so seldom that it costs about half a percent, to learn where the work and the traffic are.
class Sampler final : private Observer {
 public:
  /// It holds at most that many samples, and none by default.
  void set_capacity(std::size_t samples) { capacity_ = samples; }
  /// Takes the place of `Scheduler::run`.
  std::size_t run(Scheduler& scheduler, Budget budget);
  /// Those since the last call. Together they stand for that many events.
  std::vector<WorkSample> take(std::uint64_t committed);

 private:
  static constexpr std::chrono::duration<double> first_period{25e-6};

  void run(Handler handler, Frame& frame, const Event& event) override;
  void thin_out();

  std::size_t capacity_ = 0;
  std::vector<WorkSample> samples_;
  Stopwatch stopwatch_;
  RandomState random_ = RandomState::for_stream(0, 0, 0, 0);
  std::chrono::duration<double> shortest_period_ = first_period;
  std::chrono::duration<double> period_ = first_period;
  double mean_gap_ = 1;  // in events
  std::size_t countdown_ = 0;
};

}  // namespace warpline::detail
