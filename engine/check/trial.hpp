#pragma once

#include <functional>
#include <optional>

#include "engine/check/outcome.hpp"
#include "lp/execution/dynamic_lps.hpp"
#include "lp/faults/fault_guard.hpp"

namespace warpline::detail {

/// The cells and metrics that an LP's `finish` gives, by name.
using Reported = std::map<std::string, double>;

/// Runs a model's code on a copy of an LP, apart from the run, and survives its crashes.
class Trial {
 public:
  /// Where a trial takes its state and event from. A null one is decoded from the situation.
  struct Source {
    const void* state = nullptr;
    const Event* event = nullptr;
    /// The byte that fills the stack first. Whatever changes with it is padding, or was never initialised.
    unsigned char stack_filling = 0;
  };

  /// `may_cut_short` lets the fault guard stop a handler that takes too long or too much memory.
  Trial(const ModelTypes& model, const RunConstants& constants, bool may_cut_short);

  /// Both return nothing if the handler was cut short, since that proves nothing.
  std::optional<Outcome> handle(const Situation& situation, const Source& source);
  std::optional<Outcome> init(LpId lp, unsigned char stack_filling);

  /// What `finish` would report if the run were interrupted at `time`. A failure is reported as the entry "failure".
  Reported finish(LpId lp, const LpType& type, const void* state, Time time);
  Reported finish(LpId lp, const Outcome::Value& state, Time time);

  /// Whether the handler, or `finish`, follows a pointer that the situation's state or payload holds.
  bool follows_pointer(Situation situation, Bytes Situation::*holder, const Source& source);
  bool finish_follows_pointer(LpId lp, Outcome::Value state, Time time);
  static bool holds_address(Bytes bytes);
  /// False where a state or payload may hold bytes that belong to no value: padding, a union or an address.
  bool has_only_values(const Outcome& outcome);

  /// Bytes that are the same for equal values, whichever build stored them. Empty where serialize() fails.
  Bytes comparable_state(const Outcome::Value& state);
  Bytes comparable_payload(const Outcome::Value& payload);

  const ModelTypes& model() const { return frame_.model; }
  /// Frees the copy.
  void clear() { lp_.reset(); }

 private:
  LpHeader& slot_for(std::size_t type, LpId lp);
  void* load(const Outcome::Value& state, LpId lp);
  Outcome run_handler(const Situation& situation, const Source& source);
  Reported run_finish(LpId lp, const LpType& type, const void* state, Time time) const;
  std::optional<Outcome> outcome_of(const std::function<Outcome()>& work);
  /// Returns the cause where the work threw or crashed.
  std::optional<std::string> guarded(bool may_cut_short, const std::function<void()>& work);
  bool work_follows_pointer(const std::function<void()>& work);
  void tidy_up(bool has_crashed);

  Frame frame_;
  RunConstants constants_;
  Rules any_link_{0, forever, {}, {}};
  std::optional<DynamicLp> lp_;  // reused, so that repeats meet the same addresses
  Event event_{};
  FaultGuard guard_;
  std::map<DescribeLayout, bool> is_transparent_;
  bool may_cut_short_;
  bool was_cut_ = false;
};

}  // namespace warpline::detail
