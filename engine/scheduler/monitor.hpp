#pragma once

#include <chrono>
#include <map>
#include <vector>

#include "engine/run/memory.hpp"
#include "gvt/round.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

struct RankStatus {
  Time gvt = 0;
  std::uint64_t committed = 0;
  std::uint64_t rolled_back = 0;
  std::uint64_t window = 0;
  std::uint64_t lps = 0;
};

/// A row of /engine.
struct Sample {
  std::int32_t rank = 0;
  double wall_seconds = 0;
  Time gvt = 0;
  std::uint64_t committed = 0;
  std::uint64_t rolled_back = 0;
  std::uint64_t window = 0;
  std::uint64_t memory = 0;
  std::uint64_t lps = 0;
  std::uint64_t placement = 0;  // counts the times that the LPs were placed anew
};

/// All of a rank that depends on the wall clock or the operating system: requests to pause, progress, telemetry and
/// the watch on memory. It reads the clock once a batch.
class Monitor {
 public:
  using Clock = std::chrono::steady_clock;

  Monitor(const Options& options, int rank, MemoryBudget budget, Clock::time_point run_began);

  void start();
  void note_checkpoint() { set_off_ = options_.tuning.ignores_wall_clock ? now_ : Clock::now(); }
  void note_placement() { ++placement_; }
  /// Shortens batches of slow events, so that the rank stays responsive.
  std::size_t bound_batch(std::size_t events) const { return std::min(events, longest_batch_); }
  void after_batch(std::size_t events);
  /// After a step in which the rank could run nothing for want of records.
  void after_wait();
  /// The share of the time since the last round that went in such steps.
  double share_waited() const;
  double seconds_waited() const { return std::chrono::duration<double>(waited_before_ + waited_).count(); }
  bool round_is_overdue() const;
  /// Asks for a rest with that flag, once, when the seconds have passed.
  void ask_for(Round::Flag flag, double in_seconds);
  void contribute(Round& round);
  /// Throws where the run no longer fits in memory.
  void after_round(const Round& round, const RankStatus& status);

  /// The samples so far, and one for the present.
  const std::vector<Sample>& close_samples(const RankStatus& status);

  double seconds() const { return std::chrono::duration<double>(now_ - began_).count(); }

 private:
  void add_sample(const RankStatus& status);

  const Options& options_;
  int rank_;
  MemoryBudget budget_;
  Clock::time_point run_began_;  // before the set-up
  Clock::time_point began_ = Clock::now();
  Clock::time_point set_off_ = began_;  // from the latest checkpoint
  Clock::time_point now_ = began_;
  Clock::time_point last_round_ = began_;
  Clock::duration waited_ = {};  // since the last round
  Clock::duration waited_before_ = {};
  bool has_started_ = false;
  std::size_t longest_batch_;
  std::uint64_t memory_ = 0;
  std::uint64_t private_memory_ = 0;
  std::uint64_t placement_ = 0;
  double next_memory_check_ = 0;
  double next_progress_ = 0;
  double next_sample_ = 0;
  double sample_period_ = 0.001;
  std::vector<Sample> samples_;
  std::map<Round::Flag, double> requests_;
};

}  // namespace warpline::detail
