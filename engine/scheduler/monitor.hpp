#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <vector>

#include "engine/cluster/memory.hpp"
#include "gvt/round.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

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

/// All of a rank that depends on the wall clock or the operating system: requests for synchronisation points, progress,
/// the rows of /engine and the watch on memory.
class Monitor {
 public:
  using Clock = std::chrono::steady_clock;

  /// The time limit counts from `run_began`, and all else from the first call of `tick`.
  Monitor(const Options& options, MemoryBudget budget, Clock::time_point run_began);

  /// Reads the clock, and returns `seconds`. A run that must replay from a seed adds `pretended` seconds instead.
  double tick(double pretended = 0);
  double seconds() const { return now_; }

  void note_checkpoint();
  void note_placement() { ++placement_; }
  /// Asks for a synchronisation point, once, when the seconds have passed.
  void ask_for(Round::Flag request, double in_seconds) { requests_[request] = tick() + in_seconds; }
  void contribute(Round& round);
  /// `state` needs only what the rank knows. Throws where the run no longer fits in memory.
  void after_round(const Round& round, const Sample& state);
  /// The samples so far, and one for the present.
  const std::vector<Sample>& close_samples(const Sample& state);

 private:
  /// When each chore is due next.
  struct Due {
    double interrupt = forever;
    double checkpoint = forever;
    double memory_check = 0;
    double progress = 0;
    double sample = 0;
  };

  const Options& options_;
  MemoryBudget budget_;
  Clock::time_point run_began_;
  std::optional<Clock::time_point> began_;
  double now_ = 0;
  Due due_;
  std::map<Round::Flag, double> requests_;
  std::uint64_t memory_ = 0;
  std::uint64_t private_memory_ = 0;
  std::uint64_t placement_ = 0;
  double sample_period_ = 0.001;
  std::vector<Sample> samples_;
};

}  // namespace warpline::detail
