#include "engine/balance/planner.hpp"

#include <algorithm>

#include "engine/balance/diffusion.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t least_samples = 256;
constexpr std::size_t ample_samples = 4096;
constexpr double least_gain = 0.05;

}  // namespace

void Planner::add(std::span<const WorkSample> samples) {
  if (latest_ + samples.size() >= ample_samples || samples_.size() > 4 * ample_samples) {
    samples_.erase(samples_.begin(), samples_.end() - static_cast<std::ptrdiff_t>(latest_));
  }
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  latest_ = samples.size();
}

/// Narrow stripes share out a busy spot wherever it goes.
Placement Planner::stripes(int ranks, std::size_t stripes_per_rank) const {
  const auto count = static_cast<std::size_t>(ranks);
  const std::size_t all_stripes = std::min(curve_.size(), count * stripes_per_rank);
  Placement placement{ranks, std::vector<int>(curve_.size())};
  for (std::size_t place = 0; place < curve_.size(); ++place) {
    placement.owners[curve_[place]] = static_cast<int>(place * all_stripes / curve_.size() % count);
  }
  return placement;
}

/// Each way is fitted to the earlier samples and judged on the later ones, so neither noise nor a load that moves on
/// passes for a gain.
std::optional<Proposal> Planner::improve(const Placement& current, bool must_last) {
  if (samples_.size() < least_samples || current.ranks == 1) return std::nullopt;
  const Workload whole(samples_, grain_);
  if (whole.duration(current) * (1 - 2 * least_gain) < whole.least_duration(current.ranks)) return std::nullopt;
  if (curve_.empty()) curve_ = make_curve_();

  std::array<std::vector<WorkSample>, 2> halves;
  const auto is_late = [&](std::size_t index) { return whole.items()[index].slice >= Workload::slices / 2; };
  for (std::size_t index = 0; index < samples_.size(); ++index)
    halves[is_late(index) ? 1 : 0].push_back(samples_[index]);
  if (std::min(halves[0].size(), halves[1].size()) < samples_.size() / 8) {  // most share one time
    halves = {};
    for (std::size_t index = 0; index < samples_.size(); ++index) halves[index % 2].push_back(samples_[index]);
  }
  const Workload later(halves[1], grain_);
  const double now = later.duration(current);
  const auto gain_of = [&](const Placement& placement) { return 1 - later.duration(placement) / now; };

  const double of_diffusion = gain_of(diffuse(current, Workload(halves[0], grain_), curve_));
  Proposal striped{{}, 0};
  for (const std::size_t stripes_per_rank : {tiles_per_rank, tiles_per_rank / 4, tiles_per_rank / 16}) {
    Placement placement = stripes(current.ranks, stripes_per_rank);
    const double gain = gain_of(placement);
    if (gain > striped.gain + 0.015) striped = {std::move(placement), gain};
  }
  if (striped.gain > std::max(least_gain, of_diffusion + (must_last ? -0.03 : 0.03))) return striped;
  if (of_diffusion > least_gain) return Proposal{diffuse(current, whole, curve_), of_diffusion};
  return std::nullopt;
}

}  // namespace warpline::detail
