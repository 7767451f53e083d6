// The linker's --wrap sends a model's calls of runtime functions that allocate, quit or start threads through here.
// cmake/fault-guards.cmake lists them. A program that is linked without those options never takes this file from the
// library, and only loses what it adds.

#include "lp/faults/fault_guard.hpp"

namespace {

using warpline::detail::Fault;
using warpline::detail::FaultGuard;

[[gnu::always_inline]] inline void before_allocation(std::size_t bytes) {
  if (FaultGuard* guard = FaultGuard::of_running_handler()) guard->before_allocation(bytes);
}

std::size_t product_or_most(std::size_t count, std::size_t size) {
  std::size_t product = 0;
  return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

/// Leaves a speculative handler before the runtime prints a message about an event that may never commit.
void leave_if_speculative(Fault::Kind kind) {
  FaultGuard* guard = FaultGuard::of_running_handler();
  if (guard != nullptr && !guard->is_running_safe_event()) guard->leave(kind, SIGABRT);
}

/// A speculative handler may start no thread. The thread would go on using the stack after the handler was left, and
/// its own crash could not be contained.
void before_thread() {
  FaultGuard::postpone();
  ++FaultGuard::threads_started;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists
#define WRAP(Result, name, parameters, arguments, first) \
  Result __real_##name parameters;                       \
  Result __wrap_##name parameters {                      \
    first;                                               \
    return __real_##name arguments;                      \
  }
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {

using std::size_t;

// operator new and new[]: plain, nothrow, aligned, and both.
WRAP(void*, _Znwm, (size_t bytes), (bytes), before_allocation(bytes))
WRAP(void*, _Znam, (size_t bytes), (bytes), before_allocation(bytes))
WRAP(void*, _ZnwmRKSt9nothrow_t, (size_t bytes, void* tag), (bytes, tag), before_allocation(bytes))
WRAP(void*, _ZnamRKSt9nothrow_t, (size_t bytes, void* tag), (bytes, tag), before_allocation(bytes))
WRAP(void*, _ZnwmSt11align_val_t, (size_t bytes, size_t align), (bytes, align), before_allocation(bytes))
WRAP(void*, _ZnamSt11align_val_t, (size_t bytes, size_t align), (bytes, align), before_allocation(bytes))
WRAP(void*, _ZnwmSt11align_val_tRKSt9nothrow_t, (size_t bytes, size_t align, void* tag), (bytes, align, tag),
     before_allocation(bytes))
WRAP(void*, _ZnamSt11align_val_tRKSt9nothrow_t, (size_t bytes, size_t align, void* tag), (bytes, align, tag),
     before_allocation(bytes))

WRAP(void*, malloc, (size_t bytes), (bytes), before_allocation(bytes))
WRAP(void*, calloc, (size_t count, size_t size), (count, size), before_allocation(product_or_most(count, size)))
WRAP(void*, realloc, (void* memory, size_t bytes), (memory, bytes), before_allocation(bytes))
WRAP(void*, aligned_alloc, (size_t align, size_t bytes), (align, bytes), before_allocation(bytes))
WRAP(void*, memalign, (size_t align, size_t bytes), (align, bytes), before_allocation(bytes))
WRAP(int, posix_memalign, (void** memory, size_t align, size_t bytes), (memory, align, bytes), before_allocation(bytes))

WRAP(void, __assert_fail, (const char* what, const char* file, unsigned line, const char* function),
     (what, file, line, function), leave_if_speculative(Fault::Kind::signal))
WRAP(void, exit, (int code), (code), leave_if_speculative(Fault::Kind::quit))
WRAP(void, _exit, (int code), (code), leave_if_speculative(Fault::Kind::quit))
WRAP(void, _Exit, (int code), (code), leave_if_speculative(Fault::Kind::quit))
WRAP(void, quick_exit, (int code), (code), leave_if_speculative(Fault::Kind::quit))
WRAP(void, pthread_exit, (void* result), (result), leave_if_speculative(Fault::Kind::quit))
WRAP(int, pthread_create, (void* thread, void* attributes, void* (*work)(void*), void* argument),
     (thread, attributes, work, argument), before_thread())

// Only libstdc++ has these two: its containers' checks, and std::thread's constructor.
[[gnu::weak]] WRAP(void, _ZSt21__glibcxx_assert_failPKciS0_S0_,
                   (const char* file, int line, const char* function, const char* what), (file, line, function, what),
                   leave_if_speculative(Fault::Kind::signal))
    [[gnu::weak]] WRAP(void, _ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE,
                       (void* thread, void* work, void (*dependency)()), (thread, work, dependency), before_thread())

}  // extern "C"
