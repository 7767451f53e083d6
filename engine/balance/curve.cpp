#include "engine/balance/curve.hpp"

#include <numeric>

namespace warpline::detail {

Curve curve_by_ids(std::size_t units) {
  Curve curve(units);
  std::iota(curve.begin(), curve.end(), 0);
  return curve;
}

Curve curve_by_links(const Traffic& traffic, std::size_t patch_size) {
  const std::size_t lps = traffic.loads.size();
  std::vector<std::vector<std::uint32_t>> neighbours(lps);
  for (const Traffic::Edge& edge : traffic.edges) {
    neighbours[edge.from].push_back(edge.to);
    neighbours[edge.to].push_back(edge.from);
  }
  Curve curve;
  std::vector<bool> is_placed(lps);
  const auto place = [&](std::uint32_t lp) {
    is_placed[lp] = true;
    curve.push_back(lp);
  };
  std::vector<std::uint32_t> seeds = curve_by_ids(lps);  // a stack, so each patch starts at the last one's edge
  while (curve.size() < lps) {
    const std::uint32_t seed = seeds.back();
    seeds.pop_back();
    if (is_placed[seed]) continue;
    const std::size_t full = curve.size() + patch_size;
    place(seed);
    for (std::size_t next = curve.size() - 1; next < curve.size(); ++next) {
      for (const std::uint32_t neighbour : neighbours[curve[next]]) {
        if (!is_placed[neighbour]) curve.size() < full ? place(neighbour) : seeds.push_back(neighbour);
      }
    }
  }
  return curve;
}

}  // namespace warpline::detail
