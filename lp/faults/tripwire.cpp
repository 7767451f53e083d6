#include "lp/faults/tripwire.hpp"

#include <pthread.h>

#include <algorithm>
#include <span>

#include "lp/faults/leak_sanitizer.hpp"
#include "lp/faults/signal_traps.hpp"

namespace warpline::detail {
namespace {

constexpr std::uintptr_t stack_margin = 32 << 10;  // enough for malloc, which must not overflow with its lock held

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
    default:
      return "SIGABRT, from abort(), a failed assertion or a container used out of range";
  }
}

Tripwire::Tripwire() {
  static thread_local const std::uintptr_t end_of_stack = find_end_of_stack();
  end_of_stack_ = end_of_stack;
  std::fegetenv(&arithmetic_);
  // Sanitized code is slow, and what a handler held when it was cut short would be reported as the model's leak.
  if (disable_leak_sanitizer != nullptr) most_ticks_ *= 100;
}

bool Tripwire::attempt(void (*work)(const void*), const void* argument) {
  struct Arming {
    Tripwire* outer;
    ~Arming() { armed_ = outer; }
  } const arming{std::exchange(armed_, this)};
  sigjmp_buf way_out;
  way_out_ = &way_out;
  shields_ = 0;
  lock_count_ = 0;
  doomed_ = nullptr;
  if (sigsetjmp(way_out, 0) != 0) {
    std::fesetenv(&arithmetic_);  // a signal handler starts with the default rounding
    SignalTraps::prove_heap_usable();
    for (; lock_count_ > 0; --lock_count_) locks_[lock_count_ - 1].release(locks_[lock_count_ - 1].lock);
    return false;
  }
  work(argument);
  return true;
}

bool Tripwire::is_near_end_of_stack(const void* address) const {
  constexpr std::uintptr_t largest_frame = 1 << 20;
  return reinterpret_cast<std::uintptr_t>(address) + largest_frame - end_of_stack_ < largest_frame + stack_margin;
}

void Tripwire::leave(Fault::Kind kind, int signal, const void* address) {
  fault_ = {kind, signal, address, !is_in_earnest(), *running_};
  running_ = nullptr;
  key_at_last_tick_ = Key::never();
  siglongjmp(*way_out_, 1);
}

void Tripwire::doom(Fault::Kind kind) {
  doom_ = kind;
  doomed_key_ = running_->key();
  doomed_ = running_;
}

/// A doomed handler may return before it can be left.
bool Tripwire::is_doomed() const {
  return doomed_ != nullptr && running_ != nullptr && !is_in_earnest() && running_->key() == doomed_key_;
}

void Tripwire::leave_if_doomed() {
  if (shields_ == 0 && lock_count_ == 0 && is_doomed()) leave(doom_);
}

bool Tripwire::tick(bool may_leave_here) {
  const Key key = running_->key();
  ticks_ = std::exchange(key_at_last_tick_, key) == key ? ticks_ + 1 : 0;
  if (is_in_earnest() && 2 * ticks_ > most_ticks_) {
    most_ticks_ = 4 * ticks_;
    has_grown_patient_ = true;
  }
  if (!is_in_earnest() && ticks_ >= most_ticks_) doom(Fault::Kind::endless);
  if (may_leave_here) leave_if_doomed();
  return is_doomed();
}

void Tripwire::note_lock(void* lock, void (*release)(void*)) {
  Tripwire* self = of_running_handler();
  if (self != nullptr && self->lock_count_ < self->locks_.size()) self->locks_[self->lock_count_++] = {lock, release};
}

void Tripwire::note_unlock(const void* lock) {
  Tripwire* self = of_running_handler();
  if (self == nullptr) return;
  const auto held = std::span(self->locks_).first(self->lock_count_);
  const auto found = std::ranges::find(held, lock, &Lock::lock);
  if (found != held.end()) *found = held[--self->lock_count_];
}

void Tripwire::before_allocation(std::size_t bytes) {
  if (reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) - end_of_stack_ < stack_margin) {
    leave(Fault::Kind::stack_overflow);
  }
  if (bytes > most_bytes_ && !is_in_earnest()) doom(Fault::Kind::greedy);
  if (bytes > most_bytes_ && is_in_earnest()) {
    most_bytes_ = std::max(bytes, 2 * bytes);
    has_grown_patient_ = true;
  }
  if (doomed_ != nullptr) leave_if_doomed();
}

}  // namespace warpline::detail
