#include "engine/scheduler/shelter.hpp"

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
Shelter::Shelter(const LpStore& lps, const Share& share, std::span<const std::uint32_t> entries)
    : depths_(lps.size(), out_of_reach), margin_(1 - static_cast<double>(lps.size() + 4) * 0x1p-52) {
  using Reached = std::pair<float, std::uint32_t>;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> nearest;
  const auto arrive = [&](std::uint32_t index, double depth) {
    if (rounded_down(depth) < depths_[index]) nearest.emplace(depths_[index] = rounded_down(depth), index);
  };
  for (const std::uint32_t id : entries) arrive(share.index_of(id), 0);
  double of_all = forever;  // through an LP that may send to any other
  while (!nearest.empty()) {
    const auto [depth, index] = nearest.top();
    nearest.pop();
    if (depth > depths_[index]) continue;
    const Rules& rules = lps.rules_of(lps[index]);
    of_all = std::min(of_all, depth + rules.any_lookahead);
    for (const Link& link : rules.outgoing) {
      const auto peer = static_cast<std::uint32_t>(link.peer);
      if (share.owns(peer)) arrive(share.index_of(peer), depth + link.lookahead);
    }
  }
  for (float& depth : depths_) depth = of_all < depth ? rounded_down(of_all) : depth;
  if (std::all_of(depths_.begin(), depths_.end(), [](float depth) { return depth == 0; })) depths_ = {};
}

Time Shelter::typical_depth() const {
  std::vector<float> sample;
  for (std::size_t index = 0; index < depths_.size(); index += depths_.size() / 1000 | 1)
    sample.push_back(depths_[index]);
  std::sort(sample.begin(), sample.end());
  return sample.empty() ? 0 : sample[sample.size() / 2];
}

}  // namespace warpline::detail
