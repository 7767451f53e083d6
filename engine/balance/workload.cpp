#include "engine/balance/workload.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

/// `loads` has a row of ranks for each slice.
double sum_of_busiest(std::span<const double> loads, std::size_t ranks) {
  double total = 0;
  for (std::size_t slice = 0; slice < Workload::slices; ++slice)
    total += std::ranges::max(loads.subspan(slice * ranks, ranks));
  return total;
}

}  // namespace

Workload::Workload(std::span<const WorkSample> samples) {
  if (samples.empty()) return;
  std::vector<Time> times;
  for (std::size_t index = 0; index < samples.size(); index += samples.size() / 128 + 1) {
    times.push_back(samples[index].time);
  }
  std::sort(times.begin(), times.end());
  items_.reserve(samples.size());
  for (const WorkSample& sample : samples) {
    std::size_t slice = 0;
    for (std::size_t cut = 1; cut < slices; ++cut) slice += times[cut * times.size() / slices] <= sample.time ? 1 : 0;
    const std::uint32_t source = sample.sender == outside ? sample.lp : sample.sender;
    items_.push_back({sample.lp, source, slice, sample.events * (sample.seconds + CostModel::event),
                      sample.events * CostModel::crossing});
  }
}

double Workload::duration(const Placement& placement) const {
  const auto ranks = static_cast<std::size_t>(placement.ranks);
  std::vector<double> loads(slices * ranks);
  for (const Item& item : items_) {
    double* of_slice = &loads[item.slice * ranks];
    const int owner = placement.owners[item.unit];
    const int sender = placement.owners[item.source];
    const double crossing = owner != sender ? item.crossing_seconds : 0;
    of_slice[owner] += item.seconds + crossing;
    of_slice[sender] += crossing;
  }
  return sum_of_busiest(loads, ranks);
}

/// Each rank's samples add up to its exact count of events, so only their spread over the slices is noisy. Dealing them
/// out to the slices at random shows how much that noise adds to the busiest rank's load.
double Workload::unevenness(const Placement& placement) const {
  const auto ranks = static_cast<std::size_t>(placement.ranks);
  std::vector<double> by_time(slices * ranks);
  std::vector<double> by_chance(slices * ranks);
  std::vector<double> totals(ranks);
  for (std::size_t index = 0; index < items_.size(); ++index) {
    const auto owner = static_cast<std::size_t>(placement.owners[items_[index].unit]);
    by_time[items_[index].slice * ranks + owner] += items_[index].seconds;
    by_chance[scramble(index) % slices * ranks + owner] += items_[index].seconds;
    totals[owner] += items_[index].seconds;
  }
  const double over_time = std::max(1.0, sum_of_busiest(by_time, ranks) / sum_of_busiest(by_chance, ranks));
  return 1 - least_duration(placement.ranks) / std::ranges::max(totals) / over_time;
}

double Workload::least_duration(int ranks) const {
  double total = 0;
  for (const Item& item : items_) total += item.seconds;
  return total / ranks;
}

}  // namespace warpline::detail
