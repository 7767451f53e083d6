// Wraps the locking functions, as wraps.cpp does others. If a handler were left with a lock held or a static variable
// half made, the next use would block for ever.

#include <pthread.h>

#include <cerrno>

#include "lp/faults/fault_guard.hpp"
#include "warpline/detail/container_checks.hpp"

using warpline::detail::FaultGuard;

extern "C" {

int __real___cxa_guard_acquire(void* guard);
void __real___cxa_guard_release(void* guard);
void __real___cxa_guard_abort(void* guard);
int __real_pthread_once(pthread_once_t* once, void (*work)());
}

namespace {

using LockFunction = int (*)(void* lock);

template <LockFunction Unlock, class Take>
int take_and_note(void* lock, const Take& take) {
  const FaultGuard::Shield shield;
  const int error = take();
  if (error == 0) FaultGuard::note_lock(lock, [](void* held) { Unlock(held); });
  return error;
}

/// A speculative handler does not wait for a lock, since it may itself be the one that holds it.
template <LockFunction Try, LockFunction Unlock, class Wait>
int wait_and_note(void* lock, const Wait& wait) {
  if (FaultGuard::may_postpone()) {
    if (const int error = take_and_note<Unlock>(lock, [&] { return Try(lock); }); error != EBUSY) return error;
    FaultGuard::postpone();
  }
  return take_and_note<Unlock>(lock, wait);
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists
#define WRAP_UNLOCK(unlock)          \
  int __real_##unlock(void* lock);   \
  int __wrap_##unlock(void* lock) {  \
    const FaultGuard::Shield shield; \
    FaultGuard::note_unlock(lock);   \
    return __real_##unlock(lock);    \
  }

#define WRAP_TRY(name, unlock)                                                        \
  int __real_##name(void* lock);                                                      \
  int __wrap_##name(void* lock) {                                                     \
    return take_and_note<__real_##unlock>(lock, [&] { return __real_##name(lock); }); \
  }

#define WRAP_WAIT(name, parameters, arguments, try_lock, unlock)                                             \
  int __real_##name parameters;                                                                              \
  int __wrap_##name parameters {                                                                             \
    return wait_and_note<__real_##try_lock, __real_##unlock>(lock, [&] { return __real_##name arguments; }); \
  }

/// The four ways to take a mutex, or one side of a read-write lock. Before 2.30, glibc lacks the last.
#define WRAP_LOCK(kind, side)                                                                                   \
  WRAP_TRY(kind##_try##side, kind##_unlock)                                                                     \
  WRAP_WAIT(kind##_##side, (void* lock), (lock), kind##_try##side, kind##_unlock)                               \
  WRAP_WAIT(kind##_timed##side, (void* lock, void* until), (lock, until), kind##_try##side, kind##_unlock)      \
  [[gnu::weak]] WRAP_WAIT(kind##_clock##side, (void* lock, clockid_t clock, void* until), (lock, clock, until), \
                          kind##_try##side, kind##_unlock)

#define WRAP_POSTPONING(name, parameters, arguments) \
  int __real_##name parameters;                      \
  int __wrap_##name parameters {                     \
    FaultGuard::postpone();                          \
    return __real_##name arguments;                  \
  }
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {

WRAP_UNLOCK(pthread_mutex_unlock)
WRAP_LOCK(pthread_mutex, lock)

WRAP_UNLOCK(pthread_rwlock_unlock)
WRAP_LOCK(pthread_rwlock, rdlock)
WRAP_LOCK(pthread_rwlock, wrlock)

WRAP_UNLOCK(pthread_spin_unlock)
WRAP_TRY(pthread_spin_trylock, pthread_spin_unlock)
WRAP_WAIT(pthread_spin_lock, (void* lock), (lock), pthread_spin_trylock, pthread_spin_unlock)

// A semaphore has no owner, so nothing tells what to give back. C's own mutexes are too rare to be worth tracking.
WRAP_POSTPONING(sem_wait, (void* lock), (lock))
WRAP_POSTPONING(sem_trywait, (void* lock), (lock))
WRAP_POSTPONING(sem_timedwait, (void* lock, void* until), (lock, until))
WRAP_POSTPONING(sem_post, (void* lock), (lock))
[[gnu::weak]] WRAP_POSTPONING(sem_clockwait, (void* lock, clockid_t clock, void* until), (lock, clock, until))
    [[gnu::weak]] WRAP_POSTPONING(mtx_lock, (void* lock), (lock))
        [[gnu::weak]] WRAP_POSTPONING(mtx_trylock, (void* lock), (lock))
            [[gnu::weak]] WRAP_POSTPONING(mtx_timedlock, (void* lock, void* until), (lock, until))

    /// For std::counting_semaphore and std::atomic_flag, which call no function; see container_checks.hpp.
    void warpline_wait_until_safe() noexcept {
  FaultGuard::postpone();
}

int __wrap___cxa_guard_acquire(void* guard) {
  const FaultGuard::Shield shield;
  const int must_make = __real___cxa_guard_acquire(guard);
  if (must_make != 0) FaultGuard::note_lock(guard, __real___cxa_guard_abort);
  return must_make;
}

void __wrap___cxa_guard_release(void* guard) {
  const FaultGuard::Shield shield;
  FaultGuard::note_unlock(guard);
  __real___cxa_guard_release(guard);
}

void __wrap___cxa_guard_abort(void* guard) {
  const FaultGuard::Shield shield;
  FaultGuard::note_unlock(guard);
  __real___cxa_guard_abort(guard);
}

/// The work of a `call_once` must not be left half done. So a speculative handler is postponed unless it is already
/// done.
int __wrap_pthread_once(pthread_once_t* once, void (*work)()) {
  constexpr pthread_once_t done = 2;  // in glibc
  if (__atomic_load_n(once, __ATOMIC_ACQUIRE) != done) FaultGuard::postpone();
  const FaultGuard::Shield shield;
  return __real_pthread_once(once, work);
}

}  // extern "C"
