#include "engine/balance/workload.hpp"

#include <algorithm>

namespace warpline::detail {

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
  double total = 0;
  for (std::size_t slice = 0; slice < slices; ++slice) {
    total += std::ranges::max(std::span(loads).subspan(slice * ranks, ranks));
  }
  return total;
}

double Workload::least_duration(int ranks) const {
  double total = 0;
  for (const Item& item : items_) total += item.seconds;
  return total / ranks;
}

}  // namespace warpline::detail
