// The linker's --wrap sends a model's calls of a few runtime functions through here; CMakeLists.txt lists them.
// A program that is linked without those options never takes this file from the library, and only loses what it adds.

#include <pthread.h>

#include "lp/faults/tripwire.hpp"

namespace {

using warpline::detail::Fault;
using warpline::detail::Tripwire;

void before_allocation(std::size_t bytes) {
  if (Tripwire* tripwire = Tripwire::of_running_handler()) tripwire->before_allocation(bytes);
}

/// Before the runtime can print a message about an event that may never have happened.
void leave_unless_in_earnest(Fault::Kind kind) {
  Tripwire* tripwire = Tripwire::of_running_handler();
  if (tripwire != nullptr && !tripwire->is_in_earnest()) tripwire->leave(kind, SIGABRT);
}

}  // namespace

extern "C" {

void* __real__Znwm(std::size_t bytes);
void* __real__Znam(std::size_t bytes);
void __real___assert_fail(const char* condition, const char* file, unsigned line, const char* function);
[[gnu::weak]] void __real__ZSt21__glibcxx_assert_failPKciS0_S0_(const char*, int, const char*, const char*);
void __real_exit(int code);
int __real___cxa_guard_acquire(void* guard);
void __real___cxa_guard_release(void* guard);
void __real___cxa_guard_abort(void* guard);
int __real_pthread_mutex_lock(void* mutex);
int __real_pthread_mutex_unlock(void* mutex);
int __real_pthread_once(pthread_once_t* once, void (*work)());

/// operator new
void* __wrap__Znwm(std::size_t bytes) {
  before_allocation(bytes);
  return __real__Znwm(bytes);
}

/// operator new[]
void* __wrap__Znam(std::size_t bytes) {
  before_allocation(bytes);
  return __real__Znam(bytes);
}

void __wrap___assert_fail(const char* condition, const char* file, unsigned line, const char* function) {
  leave_unless_in_earnest(Fault::Kind::signal);
  __real___assert_fail(condition, file, line, function);
}

/// The standard containers' checks
void __wrap__ZSt21__glibcxx_assert_failPKciS0_S0_(const char* file, int line, const char* function, const char* what) {
  leave_unless_in_earnest(Fault::Kind::signal);
  __real__ZSt21__glibcxx_assert_failPKciS0_S0_(file, line, function, what);
}

void __wrap_exit(int code) {
  leave_unless_in_earnest(Fault::Kind::quit);
  __real_exit(code);
}

// A static variable that was left half made, or a lock that stayed held, would block its next use for ever.

int __wrap___cxa_guard_acquire(void* guard) {
  const Tripwire::Shield shield;
  const int must_make = __real___cxa_guard_acquire(guard);
  if (must_make != 0) Tripwire::note_lock(guard, __real___cxa_guard_abort);
  return must_make;
}

void __wrap___cxa_guard_release(void* guard) {
  const Tripwire::Shield shield;
  Tripwire::note_unlock(guard);
  __real___cxa_guard_release(guard);
}

void __wrap___cxa_guard_abort(void* guard) {
  __real___cxa_guard_abort(guard);
  Tripwire::note_unlock(guard);
}

int __wrap_pthread_mutex_lock(void* mutex) {
  const Tripwire::Shield shield;
  const int error = __real_pthread_mutex_lock(mutex);
  if (error == 0) Tripwire::note_lock(mutex, [](void* held) { __real_pthread_mutex_unlock(held); });
  return error;
}

int __wrap_pthread_mutex_unlock(void* mutex) {
  const int error = __real_pthread_mutex_unlock(mutex);
  Tripwire::note_unlock(mutex);
  return error;
}

int __wrap_pthread_once(pthread_once_t* once, void (*work)()) {
  const Tripwire::Shield shield;
  return __real_pthread_once(once, work);
}

}  // extern "C"
