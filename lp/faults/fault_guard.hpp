#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cfenv>
#include <csetjmp>
#include <csignal>
#include <string>
#include <utility>

#include "lp/faults/patience.hpp"
#include "lp/faults/runtime_code.hpp"
#include "warpline/detail/event.hpp"
#include "warpline/detail/header.hpp"

namespace warpline::detail {

/// Why a handler was left in the middle.
struct Fault {
  enum class Kind {
    signal,
    stack_overflow,
    endless,  // also for a step that could not be interrupted, such as joining a thread
    greedy,
    quit,
  };

  Kind kind = Kind::signal;
  int signal = 0;
  const void* address = nullptr;
  bool is_speculative = false;
  Event event{};

  /// Whether the engine cut the handler short. The handler may have been correct.
  bool is_cut() const { return kind == Kind::endless || kind == Kind::greedy; }
  /// Such as "SIGSEGV, an invalid memory access".
  std::string text() const;
};

/// Gets the engine out of a handler that crashes. It also cuts short a speculative handler that does not end, asks for
/// absurd memory or quits. Such an event may have met a state that the sequential run never has.
///
/// It leaves by `siglongjmp`, so no destructor runs. `SignalTraps` and the linker's wrappers trigger it.
class FaultGuard {
 public:
  /// Marks work in a handler that must not be left half done. A cut that falls due meanwhile happens at its end.
  class Shield {
   public:
    Shield() { raise(); }
    Shield(const Shield&) = delete;
    Shield& operator=(const Shield&) = delete;
    ~Shield() { lower(); }

    static void raise() {
      if (armed_ != nullptr) armed_->shields_ = armed_->shields_ + 1;
      std::atomic_signal_fence(std::memory_order_seq_cst);
    }
    static void lower() {
      std::atomic_signal_fence(std::memory_order_seq_cst);
      if (armed_ == nullptr) return;
      armed_->shields_ = armed_->shields_ - 1;
      if (armed_->to_be_cut_ != nullptr) armed_->cut_if_due();
    }
  };

  /// While it lives, `lp` points to the LP that this thread runs. The LP's type tells apart the handlers of one event
  /// type.
  class LpSource {
   public:
    explicit LpSource(LpHeader* const& lp) : outer_(std::exchange(running_lp_, &lp)) {}
    LpSource(const LpSource&) = delete;
    LpSource& operator=(const LpSource&) = delete;
    ~LpSource() { running_lp_ = outer_; }

   private:
    LpHeader* const* outer_;
  };

  FaultGuard();

  /// Returns false where a handler within `work` was left; `fault` then tells why.
  template <class Work>
  bool attempt(const Work& work) {
    return attempt([](const void* each) { (*static_cast<const Work*>(each))(); }, &work);
  }
  const Fault& fault() const { return fault_; }

  /// Call these two around each handler.
  void enter(const Event& event, bool is_speculative) {
    call_ = is_speculative ? 1 : 0;
    running_ = &event;
  }
  /// From this key on even safe events count as speculative, since another rank may stop the run before them.
  void treat_as_speculative_from(const Key& key) { speculative_from_ = key; }
  void exit() { running_ = nullptr; }

  /// Whether safe events have shown since the last call that a handler may rightly take longer or more memory.
  bool has_grown_patient() { return std::exchange(has_grown_patient_, false); }

  // The rest is for the signal handlers and wrappers that trigger the guard. All of it is safe in a signal handler.

  /// The guard of the handler that this thread is running, or null.
  static FaultGuard* of_running_handler() {
    return armed_ != nullptr && armed_->running_ != nullptr ? armed_ : nullptr;
  }
  /// Whether a fault now would be the model's own.
  bool is_running_safe_event() const { return call_ % 2 == 0 && running_->key() < speculative_from_; }
  bool is_near_end_of_stack(const void* address) const;
  [[noreturn]] void leave(Fault::Kind kind, int signal = 0, const void* address = nullptr);
  /// Call it at a steady pace of processor time. Returns true if the handler is to be cut short, but cannot be left
  /// yet.
  bool tick(RuntimeCode::Place place);
  /// Call it once a second. It ends the process if a handler that is to be cut short cannot be left.
  void count_second();
  void before_allocation(std::size_t bytes) {
    constexpr std::size_t overhead = 16;
    const std::size_t call = call_ + 2 * (std::min(bytes, std::size_t{1} << 40) + overhead);
    call_ = call;
    if (call > 2 * Bounds::first_bytes || to_be_cut_ != nullptr || is_in_stack_margin(__builtin_frame_address(0)))
        [[unlikely]]
      judge_allocation();
  }
  /// Whether this thread runs a speculative handler, and could leave it now.
  static bool may_postpone();
  /// Leaves the handler if `may_postpone` is true. Its event then waits until it is safe.
  static void postpone();
  /// How many threads this thread has started through the wrappers.
  static inline constinit thread_local std::uint64_t threads_started = 0;
  /// Notes that the handler has taken a lock. It gets some time to unlock before it is cut short, and then `release` is
  /// called.
  static void note_lock(void* lock, void (*release)(void*));
  static void note_unlock(const void* lock);

 private:
  bool attempt(void (*work)(const void*), const void* argument);
  bool is_in_stack_margin(const void* address) const {
    return reinterpret_cast<std::uintptr_t>(address) - end_of_stack_ < stack_margin;
  }
  std::uint32_t handler() const;
  void raise_bounds(const Bounds& bounds);
  void judge_allocation();
  void request_cut(Fault::Kind kind);
  bool is_cut_due() const;
  void cut_if_due();

  static constexpr std::uintptr_t stack_margin = 32 << 10;  // for malloc, which must not overflow with its lock held

  struct Lock {
    void* lock;
    void (*release)(void*);
  };

  /// Counts a timer's signals that find the same event running.
  struct Streak {
    Key key = Key::never();
    unsigned length = 0;

    unsigned extend(const Key& now) { return length = std::exchange(key, now) == now ? length + 1 : 0; }
  };

  /// The start of `__cxa_eh_globals` in the Itanium C++ ABI.
  struct Exceptions {
    void* caught;
    unsigned uncaught;
  };

  /// The decision to cut a handler short as soon as that is safe.
  struct PendingCut {
    Fault::Kind kind = Fault::Kind::endless;
    Key key;
    unsigned seconds = 0;
    unsigned ticks = 0;
    unsigned ticks_a_second_ago = 0;
    bool is_overdue = false;  // it is left even while it holds locks
  };

  static inline constinit thread_local FaultGuard* armed_ = nullptr;
  static inline constinit thread_local LpHeader* const* running_lp_ = nullptr;

  const Event* volatile running_ = nullptr;
  // Twice the bytes that this call has allocated, plus 1 if it is speculative. In one word, both cost an event one
  // store.
  volatile std::size_t call_ = 0;
  volatile int shields_ = 0;
  const Event* volatile to_be_cut_ = nullptr;
  Key speculative_from_ = Key::never();
  bool has_grown_patient_ = false;
  std::uintptr_t end_of_stack_;
  sigjmp_buf* way_out_ = nullptr;
  Exceptions* exceptions_;
  std::size_t lock_count_ = 0;
  PendingCut cut_;
  Streak ticks_;
  Streak seconds_;
  std::size_t peak_memory_at_first_tick_ = 0;
  std::fenv_t arithmetic_{};
  Fault fault_;
  std::array<Lock, 64> locks_{};
  Patience patience_;
};

/// From now on a vector has memory at its `end()`; see container_checks.hpp.
void give_vectors_a_spare();

}  // namespace warpline::detail
