#include "lp/faults/fault_guard.hpp"

#include <cxxabi.h>
#include <pthread.h>
#include <sys/resource.h>

#include <algorithm>
#include <span>

#include "lp/faults/fall_back.hpp"
#include "lp/faults/leak_sanitizer.hpp"
#include "lp/faults/signal_traps.hpp"
#include "warpline/detail/container_checks.hpp"

namespace warpline::detail {
namespace {

// How long a handler that is to be cut short gets to release its locks, and to reach code that can be left at all.
constexpr unsigned seconds_under_locks = 2;
constexpr unsigned seconds_to_give_up = 8;
constexpr unsigned ticks_to_give_up = 1000;  // so that a process that is starved of processor time gets longer

Bounds first_bounds() {
  // Sanitized code is slow, so its bounds are wider. Cutting it short would also be reported as the model's leak.
  const unsigned slowness = disable_leak_sanitizer != nullptr ? 100 : 1;
  return {.ticks = slowness * Bounds().ticks, .seconds = slowness * Bounds().seconds};
}

std::size_t peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::size_t>(usage.ru_maxrss) << 10;
}

std::uintptr_t find_end_of_stack() {
  pthread_attr_t attributes;
  void* lowest = nullptr;
  std::size_t size = 0;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return 0;
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  return reinterpret_cast<std::uintptr_t>(lowest);
}

}  // namespace

std::string Fault::text() const {
  if (kind == Kind::stack_overflow) return "SIGSEGV, a stack overflow";
  switch (signal) {
    case SIGSEGV:
      return "SIGSEGV, an invalid memory access";
    case SIGBUS:
      return "SIGBUS, an invalid memory access";
    case SIGFPE:
      return "SIGFPE, an arithmetic fault such as a division by zero";
    case SIGILL:
      return "SIGILL, an illegal instruction or a trap";
    case SIGTRAP:
      return "SIGTRAP, a trap";
    default:
      return "SIGABRT, from abort(), a failed assertion or a container used out of range";
  }
}

FaultGuard::FaultGuard()
    : exceptions_(reinterpret_cast<Exceptions*>(abi::__cxa_get_globals())), patience_(first_bounds()) {
  static thread_local const std::uintptr_t end_of_stack = find_end_of_stack();
  end_of_stack_ = end_of_stack;
  std::fegetenv(&arithmetic_);
}

bool FaultGuard::attempt(void (*work)(const void*), const void* argument) {
  struct Arming {
    FaultGuard* outer;
    ~Arming() { armed_ = outer; }
  } const arming{std::exchange(armed_, this)};
  sigjmp_buf way_out;
  way_out_ = &way_out;
  shields_ = 0;
  lock_count_ = 0;
  to_be_cut_ = nullptr;
  ticks_ = seconds_ = {};
  const Exceptions exceptions = *exceptions_;
  if (sigsetjmp(way_out, 0) != 0) {
    *exceptions_ = exceptions;    // the handler may have been in a `catch`, or unwinding
    std::fesetenv(&arithmetic_);  // a signal handler starts with the default rounding
    SignalTraps::after_jump();
    for (; lock_count_ > 0; --lock_count_) locks_[lock_count_ - 1].release(locks_[lock_count_ - 1].lock);
    return false;
  }
  work(argument);
  return true;
}

bool FaultGuard::is_near_end_of_stack(const void* address) const {
  constexpr std::uintptr_t largest_frame = 1 << 20;
  return reinterpret_cast<std::uintptr_t>(address) + largest_frame - end_of_stack_ < largest_frame + stack_margin;
}

void FaultGuard::leave(Fault::Kind kind, int signal, const void* address) {
  fault_ = {kind, signal, address, !is_running_safe_event(), *running_};
  running_ = nullptr;
  siglongjmp(*way_out_, 1);
}

void FaultGuard::request_cut(Fault::Kind kind) {
  if (is_cut_due()) return;
  cut_ = {.kind = kind, .key = running_->key()};
  to_be_cut_ = running_;
}

/// The handler may have returned before it could be cut short, so this checks that the same event still runs.
bool FaultGuard::is_cut_due() const {
  return to_be_cut_ != nullptr && running_ != nullptr && !is_running_safe_event() && running_->key() == cut_.key;
}

void FaultGuard::cut_if_due() {
  if (shields_ == 0 && (lock_count_ == 0 || cut_.is_overdue) && is_cut_due()) leave(cut_.kind);
}

bool FaultGuard::may_postpone() {
  const FaultGuard* self = of_running_handler();
  return self != nullptr && self->shields_ == 0 && !self->is_running_safe_event();
}

void FaultGuard::postpone() {
  if (may_postpone()) armed_->leave(Fault::Kind::endless);
}

std::uint32_t FaultGuard::handler() const {
  const std::uint32_t lp_type = running_lp_ != nullptr && *running_lp_ != nullptr ? (*running_lp_)->type : 0;
  return static_cast<std::uint32_t>(running_->kind()) << 8 | lp_type;
}

void FaultGuard::raise_bounds(const Bounds& bounds) { has_grown_patient_ |= patience_.raise(handler(), bounds); }

bool FaultGuard::tick(RuntimeCode::Place place) {
  const unsigned ticks = ticks_.extend(running_->key());
  const Bounds bounds = patience_.of(handler());
  if (is_running_safe_event()) {
    if (2 * ticks > bounds.ticks) raise_bounds({4 * ticks, bounds.seconds, bounds.bytes});
    return false;
  }
  // The wrappers do not see what shared libraries allocate.
  if (ticks == 0) peak_memory_at_first_tick_ = peak_memory();
  if (peak_memory() > peak_memory_at_first_tick_ + Bounds::most_bytes) request_cut(Fault::Kind::greedy);
  if (ticks >= bounds.ticks) request_cut(Fault::Kind::endless);
  if (!is_cut_due()) return false;
  ++cut_.ticks;
  // A handler that allocates is cut short at its next allocation. So an overdue one is unlikely to be inside the
  // allocator.
  if (place == RuntimeCode::Place::model || (place == RuntimeCode::Place::either && cut_.is_overdue)) cut_if_due();
  return true;
}

void FaultGuard::count_second() {
  const unsigned seconds = seconds_.extend(running_->key());
  const Bounds bounds = patience_.of(handler());
  if (is_running_safe_event()) {
    if (2 * seconds > bounds.seconds) raise_bounds({bounds.ticks, 4 * seconds, bounds.bytes});
    return;
  }
  if (seconds >= bounds.seconds) request_cut(Fault::Kind::endless);
  if (!is_cut_due()) return;
  cut_.is_overdue |= ++cut_.seconds >= seconds_under_locks;
  const bool is_blocked = std::exchange(cut_.ticks_a_second_ago, cut_.ticks) == cut_.ticks;
  if (cut_.seconds >= seconds_to_give_up && (is_blocked || cut_.ticks >= ticks_to_give_up))
    FallBack::give_up("a speculative handler does not return from a library, so it cannot be cut short");
}

void FaultGuard::note_lock(void* lock, void (*release)(void*)) {
  FaultGuard* self = of_running_handler();
  if (self != nullptr && self->lock_count_ < self->locks_.size()) self->locks_[self->lock_count_++] = {lock, release};
}

void FaultGuard::note_unlock(const void* lock) {
  FaultGuard* self = of_running_handler();
  if (self == nullptr) return;
  const auto held = std::span(self->locks_).first(self->lock_count_);
  const auto found = std::ranges::find(held, lock, &Lock::lock);
  if (found != held.end()) *found = held[--self->lock_count_];
}

void FaultGuard::judge_allocation() {
  if (is_in_stack_margin(__builtin_frame_address(0))) leave(Fault::Kind::stack_overflow);
  const std::size_t bytes = call_ / 2;
  const Bounds bounds = patience_.of(handler());
  if (bytes > bounds.bytes && !is_running_safe_event()) {
    request_cut(Fault::Kind::greedy);
    cut_.is_overdue |= bytes > Bounds::most_bytes;
  } else if (bytes > bounds.bytes && bounds.bytes < Bounds::most_bytes) {
    raise_bounds({bounds.ticks, bounds.seconds, std::min(2 * bytes, Bounds::most_bytes)});
  }
  cut_if_due();
}

void give_vectors_a_spare() {
  if (!vectors_get_spare && uses_glibc_allocator()) vectors_get_spare = true;
}

}  // namespace warpline::detail
