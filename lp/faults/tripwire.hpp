#pragma once

#include <array>
#include <atomic>
#include <cfenv>
#include <csetjmp>
#include <csignal>
#include <string>
#include <utility>

#include "warpline/detail/event.hpp"

namespace warpline::detail {

/// Why a handler was left in the middle.
struct Fault {
  enum class Kind { signal, stack_overflow, endless, greedy, quit };

  Kind kind = Kind::signal;
  int signal = 0;
  const void* address = nullptr;
  bool is_speculative = false;
  Event event{};

  /// Such as "SIGSEGV, an invalid memory access".
  std::string text() const;
};

/// Gets the engine out of a handler that crashes. Out of a speculative one it also gets where that would not end, asks
/// for absurd memory or quits, since such an event may have met a state that the sequential run never has.
///
/// It leaves by `siglongjmp`, so no destructor runs. `SignalTraps` and wraps.cpp are what set it off.
class Tripwire {
 public:
  /// Marks work in a handler that must not be left half done. Where the handler is doomed, its end is the way out.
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
      if (armed_->doomed_ != nullptr) armed_->leave_if_doomed();
    }
  };

  Tripwire();

  /// Returns false where a handler within `work` was left; `fault` then tells why.
  template <class Work>
  bool attempt(const Work& work) {
    return attempt([](const void* each) { (*static_cast<const Work*>(each))(); }, &work);
  }
  const Fault& fault() const { return fault_; }

  /// Call these two around each handler.
  void enter(const Event& event, bool is_speculative) {
    is_speculative_ = is_speculative;
    running_ = &event;
  }
  /// From here on even safe events count as speculative: another rank may stop the run before them.
  void doubt_from(const Key& key) { doubted_from_ = key; }
  void exit() { running_ = nullptr; }

  /// Whether safe events have shown since the last call that handlers may rightly take longer or more memory.
  bool has_grown_patient() { return std::exchange(has_grown_patient_, false); }

  // For those that set it off. All are safe in a signal handler.

  /// That of the handler which this thread is running, or null.
  static Tripwire* of_running_handler() { return armed_ != nullptr && armed_->running_ != nullptr ? armed_ : nullptr; }
  /// Whether a fault now would be the model's own.
  bool is_in_earnest() const { return !is_speculative_ && running_->key() < doubted_from_; }
  bool is_near_end_of_stack(const void* address) const;
  [[noreturn]] void leave(Fault::Kind kind, int signal = 0, const void* address = nullptr);
  /// Call it at a steady pace. Returns whether the handler is doomed, but could not be left where it stands.
  bool tick(bool may_leave_here);
  void before_allocation(std::size_t bytes);
  /// The handler has taken a lock. It is not cut short until it lets go, and after a crash `release` does that.
  static void note_lock(void* lock, void (*release)(void*));
  static void note_unlock(const void* lock);

 private:
  bool attempt(void (*work)(const void*), const void* argument);
  void doom(Fault::Kind kind);
  bool is_doomed() const;
  void leave_if_doomed();

  struct Lock {
    void* lock;
    void (*release)(void*);
  };

  static inline constinit thread_local Tripwire* armed_ = nullptr;

  const Event* volatile running_ = nullptr;
  volatile bool is_speculative_ = false;
  volatile int shields_ = 0;
  const Event* volatile doomed_ = nullptr;
  Key doubted_from_ = Key::never();
  Key doomed_key_;
  Fault::Kind doom_ = Fault::Kind::endless;
  Key key_at_last_tick_ = Key::never();
  unsigned ticks_ = 0;
  unsigned most_ticks_ = 4;
  std::size_t most_bytes_ = std::size_t{64} << 20;
  bool has_grown_patient_ = false;
  std::uintptr_t end_of_stack_;
  sigjmp_buf* way_out_ = nullptr;
  std::fenv_t arithmetic_{};
  std::array<Lock, 16> locks_{};
  std::size_t lock_count_ = 0;
  Fault fault_;
};

}  // namespace warpline::detail
