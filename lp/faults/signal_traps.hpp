#pragma once

#include <csignal>
#include <ctime>
#include <memory>
#include <optional>

namespace warpline::detail {

/// While one lives, the engine sees the process's crashes first. It passes those outside handlers on to the earlier
/// signal actions, so MPI, sanitizers and a host program keep theirs.
class CrashActions {
 public:
  CrashActions();
  CrashActions(const CrashActions&) = delete;
  CrashActions& operator=(const CrashActions&) = delete;
  ~CrashActions();
};

/// While it lives, crashes in this thread's handlers trigger their `FaultGuard`.
class SignalTraps {
 public:
  /// `ticks` also starts the timers that find handlers which loop or block for ever.
  explicit SignalTraps(bool ticks);
  SignalTraps(const SignalTraps&) = delete;
  SignalTraps& operator=(const SignalTraps&) = delete;
  ~SignalTraps();

  /// Call it after jumping out of a handler. If a crash inside malloc left its lock held, the process exits rather than
  /// hang.
  static void after_jump();
  /// Call it in a forked child, which inherits no timer.
  static void after_fork();

 private:
  CrashActions actions_;
  std::unique_ptr<char[]> spare_stack_;  // for a signal that comes because the stack is full
  stack_t outer_stack_{};
  std::optional<int> processor_timer_;
  std::optional<int> wall_timer_;
};

}  // namespace warpline::detail
