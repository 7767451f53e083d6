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

#include "lp/faults/fall_back.hpp"
#include "lp/faults/fault_guard.hpp"
#include "lp/faults/runtime_code.hpp"

extern "C" [[gnu::weak]] void __asan_init();

namespace warpline::detail {
namespace {

constexpr int tick_signal = SIGURG;  // debuggers pass it on in silence, and it is ignored by default
constexpr std::array trapped_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, tick_signal};
constexpr std::size_t spare_stack_bytes = 256 << 10;
constexpr itimerspec steady_ticks{{0, 25'000'000}, {0, 25'000'000}};
constexpr itimerspec one_quick_tick{steady_ticks.it_interval, {0, 500'000}};
constexpr itimerspec every_second{{1, 0}, {1, 0}};
constexpr itimerspec deadline{{0, 0}, {5, 0}};

/// A signal's action belongs to the process, so all runs in it share this.
struct Trapping {
  std::mutex mutex;
  int runs = 0;
  std::array<struct sigaction, NSIG> outer_actions{};
  std::optional<RuntimeCode> runtime;
};
Trapping trapping;
constinit thread_local const int* timer_of_thread = nullptr;

/// The addresses of these members tell the signals of our timers apart.
struct {
  char processor, wall, heap;
} timer_marks;

/// Uses system calls, since the C library's timer functions may allocate.
std::optional<int> start_timer(clockid_t clock, const itimerspec& times, char* mark, int number = tick_signal) {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = number;
  event.sigev_value.sival_ptr = mark;
  event._sigev_un._tid = static_cast<pid_t>(syscall(SYS_gettid));
  int timer = 0;
  if (syscall(SYS_timer_create, clock, &event, &timer) != 0) return std::nullopt;
  syscall(SYS_timer_settime, timer, 0, &times, nullptr);
  return timer;
}

void stop_timer(const std::optional<int>& timer) {
  if (timer) syscall(SYS_timer_delete, *timer);
}

void pass_on(int number, siginfo_t* info, void* context) {
  const struct sigaction& outer = trapping.outer_actions[static_cast<std::size_t>(number)];
  const bool is_function = outer.sa_handler != SIG_DFL && outer.sa_handler != SIG_IGN;
  if (!is_function && number == tick_signal) return;
  if (!is_function || (outer.sa_flags & SA_RESETHAND) != 0) {
    sigaction(number, &outer, nullptr);
    if (info->si_code <= 0 || number == SIGTRAP) raise(number);  // a faulting instruction raises it again by itself
  } else if ((outer.sa_flags & SA_SIGINFO) != 0) {
    outer.sa_sigaction(number, info, context);
  } else {
    outer.sa_handler(number);
  }
}

/// A copy of the process dies and dumps core, so that the run itself can still end in order.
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
  FaultGuard* guard = FaultGuard::of_running_handler();
  const bool was_sent = info->si_code <= 0 && info->si_pid != getpid();
  if (guard == nullptr && !was_sent && FallBack::has_speculated()) {
    FallBack::announce("a rank crashed outside any handler");
    // MPI's action prints a backtrace and lets the process die, but may hang on a corrupt heap.
    const int flags = trapping.outer_actions[static_cast<std::size_t>(number)].sa_flags;
    if (number == SIGABRT || (flags & SA_RESETHAND) != 0) start_timer(CLOCK_MONOTONIC, deadline, nullptr, SIGKILL);
  }
  if (guard == nullptr || was_sent) return pass_on(number, info, context);
  if (guard->is_running_safe_event()) {
    if (__asan_init != nullptr && number != SIGABRT) return pass_on(number, info, context);  // its report says more
    dump_core(number);
  }
  const bool overflows = number == SIGSEGV && guard->is_near_end_of_stack(info->si_addr);
  guard->leave(overflows ? Fault::Kind::stack_overflow : Fault::Kind::signal, number, info->si_addr);
}

/// Returns 0 on an unknown processor. There an endless handler is cut short only when it allocates or writes.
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
  const void* mark = info->si_code == SI_TIMER ? info->si_value.sival_ptr : nullptr;
  if (mark == &timer_marks.heap) FallBack::give_up("a handler's crash inside malloc has left the heap unusable");
  if (mark != &timer_marks.processor && mark != &timer_marks.wall) return pass_on(number, info, context);
  FaultGuard* guard = FaultGuard::of_running_handler();
  if (guard == nullptr || timer_of_thread == nullptr || !trapping.runtime) return;
  if (mark == &timer_marks.wall) return guard->count_second();
  const std::uintptr_t instruction = interrupted_instruction(*static_cast<ucontext_t*>(context));
  if (guard->tick(instruction != 0 ? trapping.runtime->place_of(instruction) : RuntimeCode::Place::runtime))
    syscall(SYS_timer_settime, *timer_of_thread, 0, &one_quick_tick, nullptr);
}

sigset_t only_ticks() {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, tick_signal);
  return set;
}

}  // namespace

CrashActions::CrashActions() {
  const std::scoped_lock lock(trapping.mutex);
  if (trapping.runs++ > 0) return;
  trapping.runtime.emplace();
  for (const int number : trapped_signals) {
    struct sigaction action {};
    action.sa_sigaction = number == tick_signal ? on_tick : on_crash;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
    action.sa_mask = only_ticks();  // a tick inside another action could not see the interrupted code
    sigaction(number, &action, &trapping.outer_actions[static_cast<std::size_t>(number)]);
  }
}

CrashActions::~CrashActions() {
  const std::scoped_lock lock(trapping.mutex);
  if (--trapping.runs > 0) return;
  for (const int number : trapped_signals) {
    struct sigaction present {};
    sigaction(number, &trapping.outer_actions[static_cast<std::size_t>(number)], &present);
    const bool is_ours = present.sa_sigaction == on_tick || present.sa_sigaction == on_crash;
    if (!is_ours) sigaction(number, &present, nullptr);  // the host has set another meanwhile
  }
}

SignalTraps::SignalTraps(bool ticks) : spare_stack_(new char[spare_stack_bytes]) {
  const stack_t stack{spare_stack_.get(), 0, spare_stack_bytes};
  sigaltstack(&stack, &outer_stack_);
  if (!ticks || timer_of_thread != nullptr) return;
  processor_timer_ = start_timer(CLOCK_THREAD_CPUTIME_ID, steady_ticks, &timer_marks.processor);
  wall_timer_ = start_timer(CLOCK_MONOTONIC, every_second, &timer_marks.wall);
  if (processor_timer_) timer_of_thread = &*processor_timer_;
}

SignalTraps::~SignalTraps() {
  if (processor_timer_) timer_of_thread = nullptr;
  stop_timer(processor_timer_);
  stop_timer(wall_timer_);
  sigaltstack(&outer_stack_, nullptr);
}

void SignalTraps::after_jump() {
  const sigset_t ticks = only_ticks();
  pthread_sigmask(SIG_UNBLOCK, &ticks, nullptr);
  const std::optional<int> timer = start_timer(CLOCK_MONOTONIC, deadline, &timer_marks.heap);
  void* volatile memory = std::malloc(8192);  // too large for malloc's lock-free cache
  std::free(memory);
  stop_timer(timer);
}

void SignalTraps::after_fork() { timer_of_thread = nullptr; }

}  // namespace warpline::detail
