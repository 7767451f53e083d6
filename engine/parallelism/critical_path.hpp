#pragma once

#include <unordered_map>

#include "engine/parallelism/chain.hpp"
#include "engine/scheduler/sampler.hpp"
#include "warpline/simulation.hpp"

namespace warpline::detail {

/// Finds the critical path of a sequential run (Berry and Jefferson 1985): an event depends on the one that sent it and
/// on its LP's previous one. It also models the run on 2, 4, ... 1,024 ranks. Each takes its events in order and waits
/// for those in transit, like an optimistic rank that never rolls back.
class CriticalPath final : public Observer {
 public:
  explicit CriticalPath(const RankPlan& plan);

  void run(Handler handler, Frame& frame, const Event& event) override;
  Parallelism findings() const;

 private:
  static constexpr std::size_t machine_count = 10;

  struct Machine {
    Partition partition;
    std::vector<double> clocks;  // by rank, in seconds
  };
  /// The chain that leads to a pending event, and when each modelled machine sent it.
  struct Origin {
    Chain chain;
    std::array<double, machine_count> sent_at{};
  };
  using Name = std::pair<LpId, std::uint64_t>;  // an event's sender and sequence number
  struct NameHash {
    std::size_t operator()(const Name& name) const { return absorb(scramble(name.first), name.second); }
  };

  double believed_seconds(double seconds, const LpHeader& lp, const Event& event);

  const RankPlan& plan_;
  Stopwatch stopwatch_;
  std::vector<Machine> machines_;
  std::vector<Chain> chains_;  // by LP, up to its latest event
  std::unordered_map<Name, Origin, NameHash> origins_;
  std::vector<double> usual_seconds_;  // by handler
  std::uint64_t events_ = 0;
  double sequential_seconds_ = 0;
};

}  // namespace warpline::detail
