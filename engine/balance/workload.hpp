#pragma once

#include <span>
#include <vector>

#include "engine/scheduler/sampler.hpp"
#include "lp/execution/cost_model.hpp"

namespace warpline::detail {

/// The owner of each unit of migration.
struct Placement {
  int ranks = 0;
  std::vector<int> owners;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& ranks& owners;
  }
};

/// Sampled work, by unit and by slice of virtual time. Ranks advance together, so the load must be even in each slice.
class Workload {
 public:
  static constexpr std::size_t slices = 4;

  struct Item {
    std::uint32_t unit;
    std::uint32_t source;  // the sender's unit
    std::size_t slice;
    double seconds;
    double crossing_seconds;  // what each pays if they lie on different ranks
  };

  /// The samples name units in place of LPs.
  explicit Workload(std::span<const WorkSample> samples);

  const std::vector<Item>& items() const { return items_; }
  /// The predicted run time: the sum over the slices of the busiest rank's load.
  double duration(const Placement& placement) const;
  /// The share of the run time that an uneven load costs, beyond what the noise of the samples would show.
  double unevenness(const Placement& placement) const;
  /// The run time if the ranks were evenly loaded and sent each other nothing.
  double least_duration(int ranks) const;

 private:
  std::vector<Item> items_;
};

}  // namespace warpline::detail
