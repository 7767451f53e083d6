#pragma once

#include <map>

#include "engine/balance/planner.hpp"

namespace warpline::detail {

/// What was measured between two balancing steps.
struct Interval {
  double seconds = 0;
  double events = 0;
  double handler_seconds = 0;      // of all ranks together
  Time span = 0;                   // of virtual time
  double elapsed = 0;              // seconds since the run began
  double remaining = forever;      // seconds to the end time, at this pace
  double seconds_to_move_all = 0;  // the estimated cost of migrating every LP
  double seconds_to_reindex = 0;   // the part of a migration's cost that is fixed
  int fewest_ranks = 1;            // the fewest in whose memory the model fits
  double lps = 0;

  double rate() const { return events / seconds; }
};

/// Decides when a new placement repays its cost. Samples show where the load lies. Only a trial shows whether fewer
/// ranks would be faster: the new placement stays if the next interval is faster.
class Policy {
 public:
  struct Means {
    bool moves_states;  // otherwise a new placement restarts the run
    bool may_gather;
    double seconds_to_populate;
  };

  Policy(Placement placement, Planner& planner, Means means);

  /// Returns whether `placement` has changed.
  bool decide(const Interval& interval);
  /// Tells the policy how long the last change took.
  void note_change(double seconds);
  const Placement& placement() const { return placement_; }
  double seconds_to_next_step() const { return next_interval_; }
  /// Whether a better placement was found, but a restart would not have paid.
  bool wished_to_move() const { return wished_to_move_; }

 private:
  struct Trial {
    Placement fallback;
    double fallback_rate;
    double needed_ratio;
  };

  /// Whether the next placement should suit other loads too. A load that has outdated one placement will outdate the
  /// next.
  bool must_last() const { return !means_.moves_states || has_rebalanced_; }
  bool judge_trial(const Interval& interval);
  bool seek_gain(const Interval& interval);
  bool is_worth_planning(const Interval& interval) const;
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
  Placement spread_;  // the latest placement that used all ranks
  std::optional<Trial> trial_;
  Interval previous_;                  // the interval before, if it had this placement
  std::optional<Interval> judged_in_;  // the interval of the last trial of a rank count
  std::map<int, double> rates_;        // the latest events a second, by rank count
  int last_tried_ = 0;
  int rebalances_in_a_row_ = 0;
  double next_interval_;
  double events_ = 0;  // of all intervals
  double changed_at_ = 0;
  double estimated_cost_ = 0;
  double cost_factor_ = 2;  // a migration's measured cost over its estimate
  double seconds_lost_ = 0;
  double next_plan_at_ = 0;
  double plan_pause_ = 0;
  double in_doubt_since_ = 0;  // since when a slow core could explain the uneven load
  double patience_ = 0;        // the next trial waits for this many times its cost
  bool has_rebalanced_ = false;
  bool wished_to_move_ = false;
};

}  // namespace warpline::detail
