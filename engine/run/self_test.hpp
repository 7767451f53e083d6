#pragma once

#include "engine/check/examples.hpp"
#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

// Checks of a model at a synchronisation point, which add to the `SpotChecks` of its events. All processes call them
// together.

struct SelfTest {
  std::optional<std::string> fault;  // names the LP type and the likely cause
  std::set<std::string> reported;    // the cells and metrics that `finish` gave

  void merge(const SelfTest& other);

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& fault& reported;
  }
};

/// Every process runs the examples of all ranks again. That exposes a handler or `finish` that reads what another
/// handler wrote outside its LP. If states are about to be serialized, a sample of them must also give the same report
/// afterwards. The tests take a small share of `run_seconds`.
SelfTest test_model(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Examples& examples,
                    bool serializes_states, Time time, double run_seconds);

}  // namespace warpline::detail
