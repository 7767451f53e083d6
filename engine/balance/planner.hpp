#pragma once

#include <functional>
#include <optional>

#include "engine/balance/curve.hpp"
#include "engine/balance/workload.hpp"

namespace warpline::detail {

struct Proposal {
  Placement placement;
  double gain;                      // the share of the run time that it saves
  bool may_be_a_slow_core = false;  // the uneven load may be due to a core, not to the LPs
};

/// Keeps the latest samples of all ranks, and finds better placements from them.
class Planner {
 public:
  /// The curve is made only when it is needed.
  Planner(Placement first, std::function<Curve()> make_curve)
      : first_(std::move(first)), make_curve_(std::move(make_curve)) {}

  void add(std::span<const WorkSample> samples);
  /// See `Workload::unevenness`.
  double unevenness(const Placement& current) const {
    return samples_.empty() ? 0 : Workload(samples_).unevenness(current);
  }
  /// About what `improve` takes.
  double seconds_to_plan() const {
    return CostModel::planning * static_cast<double>(samples_.size() + first_.owners.size());
  }
  /// Returns nothing if the samples are too few or show no clear gain. `must_last` favours a placement that suits other
  /// loads too.
  std::optional<Proposal> improve(const Placement& current, bool must_last);

 private:
  Placement stripes(int ranks, std::size_t stripes_per_rank) const;
  std::optional<Proposal> fit(const Placement& current, const Workload& whole, bool must_last);

  Placement first_;
  std::function<Curve()> make_curve_;
  Curve curve_;
  std::vector<WorkSample> samples_;
  std::size_t latest_ = 0;  // the number of samples in the last `add`
};

}  // namespace warpline::detail
