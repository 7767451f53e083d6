#include "lp/faults/signal_traps.hpp"

#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <mutex>

#include "lp/faults/runtime_code.hpp"
#include "lp/faults/tripwire.hpp"

extern "C" [[gnu::weak]] void __asan_init();

namespace warpline::detail {
namespace {

constexpr int tick_signal = SIGURG;  // debuggers pass it on in silence, and it is ignored by default
constexpr std::array trapped_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, tick_signal};
constexpr std::size_t spare_stack_bytes = 256 << 10;
constexpr itimerspec steady_ticks{{0, 25'000'000}, {0, 25'000'000}};
constexpr itimerspec one_quick_tick{steady_ticks.it_interval, {0, 500'000}};

/// A signal's action belongs to the process, so all runs in it share this.
struct Trapping {
  std::mutex mutex;
  int runs = 0;
  std::array<struct sigaction, NSIG> outer_actions{};
  std::optional<RuntimeCode> runtime;
};
Trapping trapping;  // its address also marks our timer's signals
constinit thread_local const timer_t* timer_of_thread = nullptr;

void pass_on(int number, siginfo_t* info, void* context) {
  const struct sigaction& outer = trapping.outer_actions[static_cast<std::size_t>(number)];
  const bool is_function = outer.sa_handler != SIG_DFL && outer.sa_handler != SIG_IGN;
  if (!is_function && number == tick_signal) return;
  if (!is_function || (outer.sa_flags & SA_RESETHAND) != 0) {
    sigaction(number, &outer, nullptr);
    if (info->si_code <= 0) raise(number);  // a faulting instruction raises it again by itself
  } else if ((outer.sa_flags & SA_SIGINFO) != 0) {
    outer.sa_sigaction(number, info, context);
  } else {
    outer.sa_handler(number);
  }
}

/// A copy of the process dies in its place, so that the run can still end in order.
void dump_core(int number) {
  rlimit limit{};
  if (getrlimit(RLIMIT_CORE, &limit) != 0 || limit.rlim_cur == 0) return;
  const long child = syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);  // fork() would wait for malloc's locks
  if (child == 0) {
    signal(number, SIG_DFL);
    kill(static_cast<pid_t>(syscall(SYS_getpid)), number);
    _exit(1);
  }
  while (child > 0 && waitpid(static_cast<pid_t>(child), nullptr, 0) < 0 && errno == EINTR) {
  }
}

void on_crash(int number, siginfo_t* info, void* context) {
  Tripwire* tripwire = Tripwire::of_running_handler();
  const bool was_sent = info->si_code <= 0 && info->si_pid != getpid();
  if (tripwire == nullptr || was_sent) return pass_on(number, info, context);
  if (tripwire->is_in_earnest()) {
    if (__asan_init != nullptr && number != SIGABRT) return pass_on(number, info, context);  // its report says more
    dump_core(number);
  }
  const bool overflows = number == SIGSEGV && tripwire->is_near_end_of_stack(info->si_addr);
  tripwire->leave(overflows ? Fault::Kind::stack_overflow : Fault::Kind::signal, number, info->si_addr);
}

/// 0 on a processor that we do not know. There an endless handler is left only when it allocates or writes.
std::uintptr_t interrupted_instruction([[maybe_unused]] const ucontext_t& context) {
#if defined(__x86_64__)
  return static_cast<std::uintptr_t>(context.uc_mcontext.gregs[REG_RIP]);
#elif defined(__aarch64__)
  return context.uc_mcontext.pc;
#else
  return 0;
#endif
}

void on_tick(int number, siginfo_t* info, void* context) {
  if (info->si_code != SI_TIMER || info->si_value.sival_ptr != &trapping) return pass_on(number, info, context);
  Tripwire* tripwire = Tripwire::of_running_handler();
  if (tripwire == nullptr || timer_of_thread == nullptr) return;
  const std::uintptr_t instruction = interrupted_instruction(*static_cast<ucontext_t*>(context));
  if (tripwire->tick(instruction != 0 && trapping.runtime && !trapping.runtime->holds(instruction))) {
    timer_settime(*timer_of_thread, 0, &one_quick_tick, nullptr);
  }
}

}  // namespace

SignalTraps::SignalTraps(bool ticks) : spare_stack_(new char[spare_stack_bytes]) {
  const stack_t stack{spare_stack_.get(), 0, spare_stack_bytes};
  sigaltstack(&stack, &outer_stack_);
  const std::scoped_lock lock(trapping.mutex);
  if (trapping.runs++ == 0) {
    trapping.runtime.emplace();
    for (const int number : trapped_signals) {
      struct sigaction action {};
      action.sa_sigaction = number == tick_signal ? on_tick : on_crash;
      action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;  // a jump out leaves no signal blocked
      sigaction(number, &action, &trapping.outer_actions[static_cast<std::size_t>(number)]);
    }
  }
  if (ticks && timer_of_thread == nullptr) start_timer();
}

void SignalTraps::prove_heap_usable() {
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = SIGKILL;
  int timer = 0;
  const itimerspec patience{{0, 0}, {10, 0}};
  if (syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer) != 0) return;  // the C library's may allocate
  syscall(SYS_timer_settime, timer, 0, &patience, nullptr);
  void* volatile memory = std::malloc(8192);  // too large for the cache that needs no lock
  std::free(memory);
  syscall(SYS_timer_delete, timer);
}

void SignalTraps::start_timer() {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = tick_signal;
  event.sigev_value.sival_ptr = &trapping;
  event._sigev_un._tid = static_cast<pid_t>(syscall(SYS_gettid));
  timer_t timer{};
  if (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer) != 0) return;
  timer_of_thread = &timer_.emplace(timer);
  timer_settime(timer, 0, &steady_ticks, nullptr);
}

SignalTraps::~SignalTraps() {
  if (timer_) {
    timer_of_thread = nullptr;
    timer_delete(*timer_);
  }
  sigaltstack(&outer_stack_, nullptr);
  const std::scoped_lock lock(trapping.mutex);
  if (--trapping.runs > 0) return;
  for (const int number : trapped_signals) {
    struct sigaction present {};
    sigaction(number, &trapping.outer_actions[static_cast<std::size_t>(number)], &present);
    const bool is_ours = present.sa_sigaction == on_tick || present.sa_sigaction == on_crash;
    if (!is_ours) sigaction(number, &present, nullptr);  // the host has set another meanwhile
  }
}

}  // namespace warpline::detail
