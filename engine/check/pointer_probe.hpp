#pragma once

#include "lp/faults/fault_guard.hpp"
#include "warpline/detail/bytes.hpp"

namespace warpline::detail {

/// Finds pointers in serialized data. It redirects whatever looks like one to memory that nothing may touch. Only a
/// crash there counts as proof, so a number that looks like an address raises no alarm.
class PointerProbe {
 public:
  PointerProbe();
  PointerProbe(const PointerProbe&) = delete;
  PointerProbe& operator=(const PointerProbe&) = delete;
  ~PointerProbe();

  /// Redirects all that looks like a pointer, and returns whether there was any.
  bool bend(Bytes& bytes) const;

  enum class Outcome { ended, crashed, followed_pointer };

  template <class Work>
  Outcome attempt(const Event& event, const Work& work) {
    watch_leaks(false);
    const bool has_ended = guard_.attempt([&] {
      guard_.enter(event, true);
      try {
        work();
      } catch (...) {  // a changed number may break anything
      }
      guard_.exit();
    });
    watch_leaks(true);
    if (has_ended) return Outcome::ended;
    return is_forbidden(guard_.fault().address) ? Outcome::followed_pointer : Outcome::crashed;
  }

 private:
  /// A crash skips destructors. LeakSanitizer, if the program has it, must not blame the model for that.
  static void watch_leaks(bool is_on);
  bool is_forbidden(const void* address) const;

  void* forbidden_;
  FaultGuard guard_;
};

}  // namespace warpline::detail
