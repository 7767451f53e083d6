#pragma once

#include <string>
#include <string_view>

#include "lp/faults/signal_traps.hpp"

namespace warpline::detail {

/// Handles damage that the fault guard did not contain. While one lives, a process that crashes after speculating says
/// how to finish without speculation. It does so on standard error, and as the verdict `speculation` for scripts.
class FallBack {
 public:
  /// `command` is the user's, or empty. `write_verdict` must be safe in a signal handler.
  FallBack(const std::string& command, void (*write_verdict)(std::string_view));
  FallBack(const FallBack&) = delete;
  FallBack& operator=(const FallBack&) = delete;
  ~FallBack();

  /// Call it before events run that may be undone.
  static void note_speculation();

  // These are safe in a signal handler, and with a corrupt heap.

  static bool has_speculated();
  /// Prints the cause and the remedy. It does so only once, and only if the process has speculated.
  static void announce(std::string_view cause);
  [[noreturn]] static void give_up(std::string_view cause);

 private:
  CrashActions actions_;
};

}  // namespace warpline::detail
