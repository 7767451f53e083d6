#pragma once

#include <csignal>
#include <initializer_list>

namespace warpline::detail {

/// Blocks the signals that ask a run to stop, for as long as it lives. Threads that start meanwhile never get them.
class HeldSignals {
 public:
  HeldSignals() {
    sigset_t held;
    sigemptyset(&held);
    for (const int number : {SIGINT, SIGTERM, SIGUSR1}) sigaddset(&held, number);
    pthread_sigmask(SIG_BLOCK, &held, &mask_);
  }
  HeldSignals(const HeldSignals&) = delete;
  HeldSignals& operator=(const HeldSignals&) = delete;
  ~HeldSignals() { pthread_sigmask(SIG_SETMASK, &mask_, nullptr); }

 private:
  sigset_t mask_{};
};

/// Restores a signal's action when it goes out of scope.
class KeptAction {
 public:
  explicit KeptAction(int number) : number_(number) { sigaction(number, nullptr, &action_); }
  KeptAction(const KeptAction&) = delete;
  KeptAction& operator=(const KeptAction&) = delete;
  ~KeptAction() { sigaction(number_, &action_, nullptr); }

 private:
  int number_;
  struct sigaction action_ {};
};

}  // namespace warpline::detail
