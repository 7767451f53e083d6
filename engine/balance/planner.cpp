#include "engine/balance/planner.hpp"

#include <algorithm>

#include "engine/balance/diffusion.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t least_samples = 256;
constexpr std::size_t ample_samples = 4096;
constexpr double least_gain = 0.05;
constexpr double least_sure_gain = 0.02;  // for a gain that noise in the samples cannot explain
constexpr double slowest_core = 1.8;      // how much longer a handler may take on a shared core

double gain_from(const Workload& workload, const Placement& current, const Placement& proposed) {
  return 1 - workload.duration(proposed) / workload.duration(current);
}

/// Scales down the times of ranks whose handlers take longer than others', by as much as a slow core could explain.
std::vector<WorkSample> on_equal_cores(std::vector<WorkSample> samples, const Placement& placement) {
  struct Sums {
    double events = 0;
    double seconds = 0;

    double mean() const { return seconds > 0 ? seconds / events : forever; }
  };
  std::vector<Sums> by_rank(static_cast<std::size_t>(placement.ranks));
  const auto sums_of = [&](const WorkSample& sample) -> Sums& {
    return by_rank[static_cast<std::size_t>(placement.owners[sample.lp])];
  };
  for (const WorkSample& sample : samples) {
    sums_of(sample).events += sample.events;
    sums_of(sample).seconds += sample.events * sample.seconds;
  }
  const double quickest = std::ranges::min(by_rank, {}, &Sums::mean).mean();
  for (WorkSample& sample : samples)
    sample.seconds /= static_cast<float>(std::min(slowest_core, sums_of(sample).mean() / quickest));
  return samples;
}

}  // namespace

void Planner::add(std::span<const WorkSample> samples) {
  if (latest_ + samples.size() >= ample_samples || samples_.size() > 4 * ample_samples) {
    samples_.erase(samples_.begin(), samples_.end() - static_cast<std::ptrdiff_t>(latest_));
  }
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  latest_ = samples.size();
}

/// Deals the curve out to the ranks in stripes. Narrow ones share out a hot spot wherever it moves.
Placement Planner::stripes(int ranks, std::size_t stripes_per_rank) const {
  const auto count = static_cast<std::size_t>(ranks);
  const std::size_t all_stripes = std::min(curve_.size(), count * stripes_per_rank);
  Placement placement{ranks, std::vector<int>(curve_.size())};
  for (std::size_t place = 0; place < curve_.size(); ++place) {
    placement.owners[curve_[place]] = static_cast<int>(place * all_stripes / curve_.size() % count);
  }
  return placement;
}

/// Migrations make the border between ranks longer. So once the load is even again, the first placement is the best.
std::optional<Proposal> Planner::improve(const Placement& current, bool must_last) {
  if (samples_.size() < least_samples || current.ranks == 1) return std::nullopt;
  const Workload whole(samples_);
  std::optional<Proposal> proposal = fit(current, whole, must_last);
  const double of_going_back = current.ranks == first_.ranks ? gain_from(whole, current, first_) : 0;
  if (of_going_back > std::max(least_sure_gain, proposal ? proposal->gain : 0)) proposal = {first_, of_going_back};
  if (!proposal) return std::nullopt;
  const Workload evened(on_equal_cores(samples_, current));
  proposal->may_be_a_slow_core = gain_from(evened, current, proposal->placement) < least_sure_gain;
  return proposal;
}

/// Diffusion is fitted to the earlier samples, and every candidate is judged on the later ones. So neither noise nor a
/// load that moves on is mistaken for a gain.
std::optional<Proposal> Planner::fit(const Placement& current, const Workload& whole, bool must_last) {
  if (whole.duration(current) * (1 - 2 * least_gain) < whole.least_duration(current.ranks)) return std::nullopt;
  if (curve_.empty()) curve_ = make_curve_();

  std::array<std::vector<WorkSample>, 2> halves;
  const auto is_late = [&](std::size_t index) { return whole.items()[index].slice >= Workload::slices / 2; };
  for (std::size_t index = 0; index < samples_.size(); ++index)
    halves[is_late(index) ? 1 : 0].push_back(samples_[index]);
  if (std::min(halves[0].size(), halves[1].size()) < samples_.size() / 8) {  // most samples have the same time
    halves = {};
    for (std::size_t index = 0; index < samples_.size(); ++index) halves[index % 2].push_back(samples_[index]);
  }
  const Workload later(halves[1]);
  const auto gain_of = [&](const Placement& placement) { return gain_from(later, current, placement); };

  const double of_diffusion = gain_of(diffuse(current, Workload(halves[0]), curve_));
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
