#pragma once

#include <span>
#include <vector>

#include "engine/scheduler/sampler.hpp"
#include "lp/execution/cost_model.hpp"

namespace warpline::detail {

/// A rank for each unit: 2^grain consecutive LPs, which move as one.
struct Placement {
  int ranks = 0;
  std::vector<int> owners;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& ranks& owners;
  }
};

/// Sampled work, by unit and by slice of virtual time. Ranks keep in step, so each slice must be even by itself.
class Workload {
 public:
  static constexpr std::size_t slices = 4;

  struct Item {
    std::uint32_t unit;
    std::uint32_t source;  // the sender's
    std::size_t slice;
    double seconds;
    double crossing_seconds;  // if the two lie on different ranks
  };

  Workload(std::span<const WorkSample> samples, unsigned grain);

  const std::vector<Item>& items() const { return items_; }
  /// The time that the busiest ranks would take.
  double duration(const Placement& placement) const;
  /// The same on ranks that are evenly loaded, and send each other nothing.
  double least_duration(int ranks) const;

 private:
  std::vector<Item> items_;
};

}  // namespace warpline::detail
