#pragma once

#include <map>

#include "engine/balance/planner.hpp"

namespace warpline::detail {

/// The run since the last look at it.
struct Interval {
  double seconds = 0;
  double events = 0;
  double handler_seconds = 0;      // of all ranks together
  Time span = 0;                   // of virtual time
  double elapsed = 0;              // seconds since the run began
  double remaining = forever;      // seconds to the end time, at this pace
  double seconds_to_move_all = 0;  // an estimate
  double seconds_to_reseat = 0;    // the same where few LPs move
  int fewest_ranks = 1;            // in whose memory the model fits
  double lps = 0;

  double rate() const { return events / seconds; }
};

/// Decides when a new placement repays its cost. Where the load lies, samples tell. Whether fewer ranks would be
/// faster, only a trial tells: the new placement stays if the next interval is faster.
class Policy {
 public:
  struct Means {
    bool moves_states;  // or else a new placement starts the run again
    bool may_gather;
    double seconds_to_populate;
  };

  Policy(Placement placement, Planner& planner, Means means);

  /// Returns whether `placement` has changed.
  bool decide(const Interval& interval);
  /// What the change has cost.
  void note_change(double seconds);
  const Placement& placement() const { return placement_; }
  double seconds_to_next_step() const { return next_interval_; }
  /// A better placement was found, but starting again would not have paid.
  bool wished_to_move() const { return wished_to_move_; }

 private:
  struct Trial {
    Placement fallback;
    double fallback_rate;
    double needed_ratio;
  };

  /// A load that has undone one placement will undo the next.
  bool must_last() const { return !means_.moves_states || has_rebalanced_; }
  bool judge_trial(const Interval& interval);
  bool seek_gain(const Interval& interval);
  bool rebalance(const Interval& interval);
  bool try_other_rank_count(const Interval& interval);
  std::optional<int> next_rank_count(const Interval& interval) const;
  Placement placement_on(int ranks);
  void begin_trial(Placement placement, double needed_ratio, const Interval& interval);
  double cost_of_change(const Interval& interval, double share_moved) const;
  double expected_seconds(const Interval& interval) const;

  Planner& planner_;
  Means means_;
  int all_ranks_;
  Placement placement_;
  Placement spread_;  // the latest on all ranks
  std::optional<Trial> trial_;
  Interval previous_;                  // under this placement
  std::optional<Interval> judged_in_;  // the last trial of a rank count
  std::map<int, double> rates_;        // by rank count, when last seen
  int last_tried_ = 0;
  int rebalances_in_a_row_ = 0;
  double next_interval_;
  double events_ = 0;  // of all intervals
  double changed_at_ = 0;
  double estimated_cost_ = 0;
  double cost_factor_ = 2;  // measured over estimated
  double seconds_lost_ = 0;
  double next_plan_at_ = 0;
  double plan_pause_ = 0;
  double in_doubt_since_ = 0;  // whether the load is uneven, or only a core slow
  double patience_ = 0;        // the next trial waits for this many times its cost
  bool has_rebalanced_ = false;
  bool wished_to_move_ = false;
};

}  // namespace warpline::detail
