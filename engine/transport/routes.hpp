#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace warpline::detail {

/// The side of the smallest square that holds the ranks, or of the smallest cube where its rows would be too long.
inline int grid_side(int ranks) {
  const double square = std::ceil(std::sqrt(ranks));
  return std::max(2, static_cast<int>(square <= 16 ? square : std::ceil(std::cbrt(ranks))));
}

/// A relay delays an event, so the grid must spare a rank most of its messages.
inline bool pays_to_route(std::size_t targets, int ranks) {
  return targets >= 4 * static_cast<std::size_t>(grid_side(ranks));
}

/// For each destination, the next rank on the way there over a virtual grid, as in TRAM (Wesolowski et al. 2014). A
/// rank then sends only to those in its rows, so its messages fill. Each hop corrects one digit of the rank's number.
///
/// The way between two ranks is always the same, so their events keep their order.
inline std::vector<int> next_hops(int rank, int ranks, int side) {
  std::vector<int> hops;
  for (int target = 0; target < ranks; ++target) {
    int up = 0;
    int down = 0;
    for (int place = 1; place < ranks; place *= side) {
      const int step = (target / place % side - rank / place % side) * place;
      if (step != 0) (step > 0 ? up : down) = step;
    }
    // Digits fall first, so that no way leaves a grid whose last row is not full.
    hops.push_back(rank + (down != 0 ? down : up));
  }
  return hops;
}

}  // namespace warpline::detail
