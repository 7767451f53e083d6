// The calls by which a program reads the time or lets it pass. They use the rank's simulated clock, which stands still
// before MPI_Init and after MPI_Finalize.

#include <dlfcn.h>
#include <sched.h>
#include <sys/time.h>

#include "process.hpp"

using namespace virtual_cluster;

namespace {

constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;
/// A rank that yields is taken to be idle for this long, or until a message arrives.
constexpr Nanoseconds yield_duration = 20'000;

/// Added to the calendar clock, so that the files of a run bear today's date.
const auto start_date = static_cast<time_t>((real_time(CLOCK_REALTIME) - start_time) / 1e9);

Nanoseconds read_clock() {
  if (this_process.is_computing) {
    this_process.clock.stop_computing();
    this_process.clock.start_computing();
  }
  return this_process.clock.now();
}

}  // namespace

double MPI_Wtime() { return read_clock() / 1e9; }

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved ones

int clock_gettime(clockid_t id, timespec* time) noexcept {
  if (id != CLOCK_MONOTONIC && id != CLOCK_MONOTONIC_RAW && id != CLOCK_REALTIME) {
    static const auto original = reinterpret_cast<int (*)(clockid_t, timespec*)>(dlsym(RTLD_NEXT, "clock_gettime"));
    return original(id, time);
  }
  const auto now = static_cast<std::int64_t>(read_clock());
  *time = {now / nanoseconds_per_second + (id == CLOCK_REALTIME ? start_date : 0), now % nanoseconds_per_second};
  return 0;
}

int gettimeofday(timeval* time, void* /*zone*/) noexcept {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  *time = {now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

int nanosleep(const timespec* duration, timespec* remaining) {
  if (!this_process.is_computing) return static_cast<int>(syscall(SYS_nanosleep, duration, remaining));
  const Call call(__func__);
  this_process.clock.advance(1e9 * duration->tv_sec + duration->tv_nsec);
  return 0;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)

int sched_yield() noexcept {
  if (!this_process.is_computing) return 0;
  const Call call(__func__);
  runtime().network.idle_until(this_process.clock.now() + yield_duration);
  return 0;
}
