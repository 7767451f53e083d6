#pragma once

#include <span>

#include "engine/check/check_schedule.hpp"
#include "engine/check/comparison.hpp"
#include "lp/execution/store.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// The features of a run that would change its result if the model broke the rules.
struct Exposure {
  int ranks = 1;
  bool has_checkpoints = false;
  bool moves_lps = false;

  static Exposure of(const ModelTypes& model, const Options& options, int ranks);
  bool exists() const { return ranks > 1 || has_checkpoints; }
  bool serializes_states() const { return has_checkpoints || moves_lps; }
};

/// Repeats a sample of the inits and events on copies of their LPs. It finds globals, rand(), pointers and an
/// incomplete serialize(), and fails the event like any model error. Events that pass become `Examples`.
///
/// It repeats only what the run has just done, so it never shows a handler a state that it would not have met.
class SpotChecks {
 public:
  /// `handlers` belongs to the `HandlerTable`. While a handler may be due for a check, `stand_in` takes its place
  /// there, and must call `run`. All other events pay nothing.
  SpotChecks(Frame& frame, const Options& options, Exposure exposure, int rank, std::span<Handler> handlers,
             Handler stand_in);

  /// Call it after each batch, with the number of events run so far.
  void follow(std::uint64_t events) {
    if (events >= next_round_) [[unlikely]]
      start_round(events);
  }
  Handler original(std::size_t handler) const { return originals_[handler]; }
  /// Runs the event through `call`, and perhaps checks it.
  void run(std::size_t handler, Handler call, const Event& event);
  /// Makes the LP as `LpStore::create` does, and perhaps checks its init.
  LpHeader& create(LpStore& lps, LpId id);

 private:
  void start_round(std::uint64_t events);
  bool copy_lp(std::size_t handler, const Event& event, double began);
  bool is_repeatable() const;
  std::string check(std::size_t handler, const Event& event);
  std::string diagnose(const Event& event, const Outcome& real);
  bool serializes_payload(const Event& event) const;
  void keep_example(Outcome outcome, bool was_repeated_exactly);

  Frame& frame_;
  Exposure exposure_;
  std::span<Handler> handlers_;
  std::vector<Handler> originals_;
  Handler stand_in_;
  CheckSchedule schedule_;  // for the handlers, followed by each LP type's init
  std::uint64_t next_round_ = 0;
  std::vector<std::uint64_t> inits_;  // by LP type
  Trial trial_;
  // The LP before the event. These are members, not locals, since a crash in the handler would skip their destructors.
  Situation situation_;
  std::optional<DynamicLp> copy_;
};

}  // namespace warpline::detail
