#pragma once

#include <csignal>
#include <ctime>
#include <memory>
#include <optional>

namespace warpline::detail {

/// While it lives, crashes in this thread's handlers set off their `Tripwire`. Every other signal goes where it went
/// before, so MPI, sanitizers and a host program keep theirs.
class SignalTraps {
 public:
  /// `ticks` also starts the timer that finds endless handlers. It counts this thread's processor time.
  explicit SignalTraps(bool ticks);
  SignalTraps(const SignalTraps&) = delete;
  SignalTraps& operator=(const SignalTraps&) = delete;
  ~SignalTraps();

  /// Call it after a jump. A crash inside malloc leaves its lock held, and then the process dies here rather than hang.
  static void prove_heap_usable();

 private:
  void start_timer();

  std::unique_ptr<char[]> spare_stack_;  // for a signal that comes because the stack is full
  stack_t outer_stack_{};
  std::optional<timer_t> timer_;
};

}  // namespace warpline::detail
