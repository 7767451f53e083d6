#pragma once

#include "engine/check/examples.hpp"
#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

// Checks of a model at a rest, which complete the `SpotChecks` of its events. All processes call them together.

struct SelfTest {
  std::optional<std::string> fault;  // names the LP type and the likely cause
  std::set<std::string> reported;    // the cells and metrics that `finish` gave

  void merge(const SelfTest& other);

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& fault& reported;
  }
};

/// Every process runs the examples of all ranks again, which shows a handler or a `finish` that reads what another
/// handler has written outside its LP. Where states are about to be serialized, a sample of them must also report the
/// same afterwards. It takes a small share of `run_seconds`.
SelfTest test_model(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Examples& examples,
                    bool serializes_states, Time time, double run_seconds);

}  // namespace warpline::detail
