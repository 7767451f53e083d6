#include "engine/partition/border.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

namespace warpline::detail {
namespace {

constexpr float out_of_reach = std::numeric_limits<float>::infinity();

float rounded_down(double number) {
  const auto rounded = static_cast<float>(std::min<double>(number, std::numeric_limits<float>::max()));
  return rounded > number ? std::nextafter(rounded, 0.0F) : rounded;
}

}  // namespace

Border Border::of(const LpStore& lps, const Share& share, LpId lp_count) {
  Border border;
  if (share.size() == lp_count) return border;
  for (std::size_t index = 0; index < lps.size(); ++index) {
    if (index > 0 && lps[index].rules == lps[index - 1].rules) continue;
    const Rules& rules = lps.rules_of(lps[index]);
    border.any_lookahead = std::min(border.any_lookahead, rules.any_lookahead);
    for (const Link& link : rules.outgoing) {
      const auto peer = static_cast<std::uint32_t>(link.peer);
      if (share.owns(peer)) continue;
      Time& least = border.lookahead_to.try_emplace(share.owner(peer), forever).first->second;
      least = std::min(least, link.lookahead);
      border.beyond.push_back(peer);
    }
  }
  border.lookahead = border.any_lookahead;
  for (const auto& [rank, least] : border.lookahead_to) border.lookahead = std::min(border.lookahead, least);
  std::sort(border.beyond.begin(), border.beyond.end());
  border.beyond.erase(std::unique(border.beyond.begin(), border.beyond.end()), border.beyond.end());
  return border;
}

/// Dijkstra's algorithm, from all entries at once.
LookaheadDistances distances_from(std::span<const std::uint32_t> entries, const LpStore& lps, const Share& share) {
  std::vector<float> distances(lps.size(), out_of_reach);
  using Reached = std::pair<float, std::uint32_t>;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> nearest;
  const auto arrive = [&](std::uint32_t index, double distance) {
    if (rounded_down(distance) < distances[index]) nearest.emplace(distances[index] = rounded_down(distance), index);
  };
  for (const std::uint32_t id : entries) arrive(share.index_of(id), 0);
  double of_all = forever;  // the distance through an LP that may send to any other
  while (!nearest.empty()) {
    const auto [distance, index] = nearest.top();
    nearest.pop();
    if (distance > distances[index]) continue;
    const Rules& rules = lps.rules_of(lps[index]);
    of_all = std::min(of_all, distance + rules.any_lookahead);
    for (const Link& link : rules.outgoing) {
      const auto peer = static_cast<std::uint32_t>(link.peer);
      if (share.owns(peer)) arrive(share.index_of(peer), distance + link.lookahead);
    }
  }
  for (float& distance : distances) distance = of_all < distance ? rounded_down(of_all) : distance;
  if (std::ranges::all_of(distances, [](float distance) { return distance == 0; })) return {};

  std::vector<float> sample;
  for (std::size_t index = 0; index < distances.size(); index += distances.size() / 1000 | 1)
    sample.push_back(distances[index]);
  std::ranges::sort(sample);
  return {std::move(distances), 1 - static_cast<double>(lps.size() + 4) * 0x1p-52, sample[sample.size() / 2]};
}

}  // namespace warpline::detail
