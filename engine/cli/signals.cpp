#include "engine/cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>
#include <initializer_list>

namespace warpline::detail {
namespace {

// Atomics, since the handler may run in one of MPI's threads.
std::atomic<bool> requested = false;
std::atomic<bool> is_running = false;
std::atomic<std::int64_t> first_interrupt_ms = 0;
static_assert(std::atomic<std::int64_t>::is_always_lock_free);

/// timeout(1) signals both the process and its group. Two signals so close together count as one.
constexpr std::int64_t echo_ms = 100;

bool repeats_an_interrupt() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const std::int64_t now_ms = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  return !first_interrupt_ms.compare_exchange_strong(first, now_ms) && now_ms - first > echo_ms;
}

void request_stop(int number) {
  requested = true;
  if (number == SIGUSR1 || (is_running && (number == SIGTERM || !repeats_an_interrupt()))) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

void catch_signals() {
  is_running = false;
  struct sigaction action {};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  for (const int number : {SIGINT, SIGTERM, SIGUSR1}) sigaction(number, &action, nullptr);
  for (const int number : {SIGXFSZ, SIGPIPE}) std::signal(number, SIG_IGN);
}

void stop_cleanly_on_signals() { is_running = true; }

bool stop_requested() { return requested.load(std::memory_order_relaxed); }

}  // namespace warpline::detail
