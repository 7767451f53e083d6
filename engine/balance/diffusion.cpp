#include "engine/balance/diffusion.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <set>

namespace warpline::detail {
namespace {

using SliceLoads = std::array<double, Workload::slices>;

struct Tile {
  int owner;
  SliceLoads loads{};
  /// For each neighbouring tile, the seconds a slice that both lose if they lie on different ranks.
  std::vector<std::pair<std::size_t, double>> bonds = {};
};

/// Lowers the sum of the squares of the ranks' loads. Their maximum would not fall until every busiest rank had been
/// relieved.
class Diffusion {
 public:
  Diffusion(const Placement& placement, const Workload& workload, const Curve& curve)
      : tile_of_(curve.size()),
        tiles_by_rank_(static_cast<std::size_t>(placement.ranks)),
        loads_(tiles_by_rank_.size()),
        even_load_(workload.least_duration(placement.ranks) / Workload::slices) {
    cut_tiles(placement, workload, curve);
    for (const Workload::Item& item : workload.items()) {
      tiles_[tile_of_[item.unit]].loads[item.slice] += item.seconds;
      bind(tile_of_[item.unit], tile_of_[item.source], item.crossing_seconds / Workload::slices);
    }
    for (std::size_t tile = 0; tile < tiles_.size(); ++tile) {
      const auto owner = static_cast<std::size_t>(tiles_[tile].owner);
      tiles_by_rank_[owner].insert(tile);
      add(loads_[owner], tiles_[tile].loads, 1, bonds_to(tile, -1) - bonds_to(tile, tiles_[tile].owner));
    }
  }

  void settle() {
    for (bool has_moved = true; has_moved;) {
      std::vector<int> ranks(loads_.size());
      std::iota(ranks.begin(), ranks.end(), 0);
      std::ranges::sort(ranks, std::greater(), [&](int rank) { return total(load_of(rank)); });
      has_moved = false;
      for (std::size_t place = 0; place < ranks.size(); ++place) {
        has_moved |= hand_over_a_tile(ranks[place], ranks[ranks.size() - 1 - place]);
      }
    }
  }

  int owner_of(std::size_t unit) const { return tiles_[tile_of_[unit]].owner; }

 private:
  static double total(const SliceLoads& loads) { return std::reduce(loads.begin(), loads.end()); }
  static double squares(const SliceLoads& loads) {
    return std::inner_product(loads.begin(), loads.end(), loads.begin(), 0.0);
  }
  static void add(SliceLoads& sum, const SliceLoads& term, double sign, double to_each) {
    for (std::size_t slice = 0; slice < sum.size(); ++slice) sum[slice] += sign * term[slice] + to_each;
  }
  SliceLoads& load_of(int rank) { return loads_[static_cast<std::size_t>(rank)]; }

  /// Cuts the curve into short stretches with little load each. A tile is the part of a stretch that one rank owns.
  void cut_tiles(const Placement& placement, const Workload& workload, const Curve& curve) {
    std::vector<double> weights(curve.size());
    for (const Workload::Item& item : workload.items()) weights[item.unit] += item.seconds;
    const double most_weight = even_load_ * Workload::slices / tiles_per_rank;
    const std::size_t most_length = curve.size() / (tiles_per_rank * loads_.size()) + 1;
    std::map<int, std::size_t> of_stretch;
    std::size_t length = 0;
    double weight = 0;
    std::size_t previous = 0;
    for (const std::uint32_t unit : curve) {
      weight += weights[unit];
      if (++length > most_length || weight > most_weight) {
        of_stretch.clear();
        length = 1;
        weight = weights[unit];
      }
      const auto [entry, is_new] = of_stretch.try_emplace(placement.owners[unit], tiles_.size());
      if (is_new) {
        tiles_.push_back({entry->first});
        bind(previous, entry->second, 0.01 * even_load_ / tiles_per_rank);  // for traffic that the samples missed
      }
      tile_of_[unit] = previous = entry->second;
    }
  }

  void bind(std::size_t one, std::size_t other, double seconds) {
    if (one == other) return;
    for (const auto& [from, to] : {std::pair(one, other), std::pair(other, one)}) {
      auto& bonds = tiles_[from].bonds;
      const auto bond = std::ranges::find(bonds, to, &std::pair<std::size_t, double>::first);
      (bond != bonds.end() ? *bond : bonds.emplace_back(to, 0)).second += seconds;
    }
  }

  /// The sum of the tile's bonds to the tiles of that rank. A rank of -1 stands for all.
  double bonds_to(std::size_t tile, int rank) const {
    double sum = 0;
    for (const auto& [other, seconds] : tiles_[tile].bonds)
      sum += rank < 0 || tiles_[other].owner == rank ? seconds : 0;
    return sum;
  }

  struct Move {
    double gain = 0;
    std::size_t tile = 0;
    int target = 0;
    SliceLoads giver_after{};
    SliceLoads target_after{};
  };

  Move weigh(std::size_t tile, int target) {
    const int giver = tiles_[tile].owner;
    const double all = bonds_to(tile, -1);
    Move move{0, tile, target, load_of(giver), load_of(target)};
    add(move.giver_after, tiles_[tile].loads, -1, 2 * bonds_to(tile, giver) - all);
    add(move.target_after, tiles_[tile].loads, 1, all - 2 * bonds_to(tile, target));
    move.gain =
        squares(load_of(giver)) + squares(load_of(target)) - squares(move.giver_after) - squares(move.target_after);
    return move;
  }

  bool hand_over_a_tile(int giver, int idler) {
    std::set<std::size_t>& own = tiles_by_rank_[static_cast<std::size_t>(giver)];
    if (own.size() < 2) return false;
    const double least_gain = 1e-3 * Workload::slices * even_load_ * even_load_;
    Move best;
    for (const std::size_t tile : own) {
      const auto& bonds = tiles_[tile].bonds;
      const auto abroad = [&](const auto& bond) { return tiles_[bond.first].owner != giver ? bond.second : 0; };
      const int neighbour = bonds.empty() ? idler : tiles_[std::ranges::max_element(bonds, {}, abroad)->first].owner;
      for (const int target : {idler, neighbour != idler ? neighbour : giver}) {
        if (target != giver) best = std::ranges::max(best, weigh(tile, target), {}, &Move::gain);
      }
    }
    if (best.gain <= least_gain) return false;
    load_of(giver) = best.giver_after;
    load_of(best.target) = best.target_after;
    tiles_[best.tile].owner = best.target;
    tiles_by_rank_[static_cast<std::size_t>(best.target)].insert(own.extract(best.tile));
    return true;
  }

  std::vector<Tile> tiles_;
  std::vector<std::size_t> tile_of_;  // by unit
  std::vector<std::set<std::size_t>> tiles_by_rank_;
  std::vector<SliceLoads> loads_;  // by rank
  double even_load_;               // of one rank in one slice, if all had the same
};

}  // namespace

Placement diffuse(Placement placement, const Workload& workload, const Curve& curve) {
  Diffusion diffusion(placement, workload, curve);
  diffusion.settle();
  for (std::size_t unit = 0; unit < curve.size(); ++unit) {
    placement.owners[unit] = diffusion.owner_of(unit);
  }
  return placement;
}

}  // namespace warpline::detail
