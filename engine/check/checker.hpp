#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "engine/check/disorder_probe.hpp"
#include "engine/check/global_watch.hpp"
#include "engine/check/pointer_probe.hpp"
#include "lp/execution/store.hpp"

namespace warpline::detail {

/// Implements --check. It repeats each event after a rollback, with a serialized payload as from another rank, and with
/// a serialized state as after a restart. A difference fails the event like any model error, and names the likely
/// cause.
class Checker {
 public:
  explicit Checker(Frame& frame);

  /// Takes the place of every handler.
  static void handle(Frame& frame, const Event& event);
  /// Runs the LP's init twice, apart from the run.
  void check_init(LpId id);
  /// Also looks for handlers that are not safe to run speculatively. Only for a run that does not itself speculate.
  void check_speculation() { disorder_.emplace(frame_); }

 private:
  /// All that can be seen of an LP and of what its event did.
  struct Outcome {
    Bytes state;
    Bytes report;
    Bytes effects;

    /// Names the first part that differs, or returns null.
    const char* difference(const Outcome& other) const;
  };

  void check_event(const Event& event);
  bool skips(const Event& event);
  void check_pointers(const Event& event, const std::function<void()>& roll_back);
  /// Call it after a handler, with the thread counts from before. Returns true the first time that the handler starts
  /// one.
  bool judge_threads(const Event& event, std::uint64_t started, std::uint64_t alive);
  Outcome observe(LpHeader& lp);
  Outcome try_event(const Event& event);

  Frame& frame_;
  LpStore scratch_lp_;
  GlobalWatch globals_;
  PointerProbe pointers_;
  std::optional<DisorderProbe> disorder_;
  std::set<std::pair<std::size_t, std::size_t>> threaded_handlers_;  // by LP type and event kind
  std::uint64_t time_word_ = 0;
  std::uint64_t zero_delay_events_ = 0;  // at that time
};

}  // namespace warpline::detail
