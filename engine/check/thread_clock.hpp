#pragma once

#include <ctime>

namespace warpline::detail {

/// The processor time of this thread. The checks' budgets use it, so that a busy machine does not switch them off.
inline double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace warpline::detail
