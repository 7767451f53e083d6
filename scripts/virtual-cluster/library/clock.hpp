// A rank's simulated clock. It advances by the time that the rank really computes, and by what the network model adds.

#pragma once

#include <sys/syscall.h>
#include <unistd.h>
#include <x86intrin.h>

#include <algorithm>
#include <cstdint>
#include <ctime>
#include <limits>
#include <utility>

namespace virtual_cluster {

using Nanoseconds = double;
constexpr Nanoseconds never = std::numeric_limits<Nanoseconds>::infinity();
constexpr Nanoseconds start_time = 1e9;  // not 0, which programs take for "unset"

/// Asks the kernel, since this library replaces clock_gettime.
inline Nanoseconds real_time(clockid_t id) {
  timespec time{};
  syscall(SYS_clock_gettime, id, &time);
  return 1e9 * time.tv_sec + time.tv_nsec;
}

class Clock {
 public:
  /// Measures the rate of the time-stamp counter, which is much cheaper to read than the kernel's clocks.
  void calibrate() {
    const Nanoseconds began = real_time(CLOCK_MONOTONIC);
    const std::uint64_t ticks = __rdtsc();
    usleep(20'000);
    tick_ = (real_time(CLOCK_MONOTONIC) - began) / static_cast<double>(__rdtsc() - ticks);
  }

  Nanoseconds now() const { return now_; }
  void advance(Nanoseconds duration) { now_ += duration; }
  void advance_to(Nanoseconds time) { now_ = time; }

  void start_computing() { computing_since_ = __rdtsc(); }

  /// Adds the real time since `start_computing`. If that was long, another program may have had the core for a part
  /// of it, and that part is left out.
  void stop_computing() {
    Nanoseconds duration = static_cast<double>(__rdtsc() - computing_since_) * tick_;
    if (duration > long_step) duration = std::max(shortest_long_step, duration - take_time_off_core());
    now_ += duration;
  }

  /// How long this process has been without the core since the last call.
  Nanoseconds take_time_off_core() {
    const Nanoseconds total = static_cast<double>(__rdtsc()) * tick_ - real_time(CLOCK_THREAD_CPUTIME_ID);
    return total - std::exchange(time_off_core_, total);
  }

 private:
  static constexpr Nanoseconds long_step = 30'000;
  static constexpr Nanoseconds shortest_long_step = 1'000;

  Nanoseconds now_ = start_time;
  Nanoseconds tick_ = 0;
  Nanoseconds time_off_core_ = 0;
  std::uint64_t computing_since_ = 0;
};

}  // namespace virtual_cluster
