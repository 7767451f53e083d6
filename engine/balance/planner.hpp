#pragma once

#include <functional>
#include <optional>

#include "engine/balance/curve.hpp"
#include "engine/balance/workload.hpp"

namespace warpline::detail {

struct Proposal {
  Placement placement;
  double gain;                      // as a share of the time
  bool may_be_a_slow_core = false;  // rather than heavy LPs
};

/// Keeps the latest samples of all ranks, and finds better placements from them.
class Planner {
 public:
  /// The curve is made only when it is needed.
  Planner(Placement first, unsigned grain, std::function<Curve()> make_curve)
      : first_(std::move(first)), grain_(grain), make_curve_(std::move(make_curve)) {}

  void add(std::span<const WorkSample> samples);
  /// Nothing where the samples are too few, or show no clear gain. `must_last` favours one that suits other loads too.
  std::optional<Proposal> improve(const Placement& current, bool must_last);

 private:
  Placement stripes(int ranks, std::size_t stripes_per_rank) const;
  std::optional<Proposal> fit(const Placement& current, const Workload& whole, bool must_last);

  Placement first_;
  unsigned grain_;
  std::function<Curve()> make_curve_;
  Curve curve_;
  std::vector<WorkSample> samples_;
  std::size_t latest_ = 0;  // how many the last `add` brought
};

}  // namespace warpline::detail
