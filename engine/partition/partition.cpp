#include "engine/partition/partition.hpp"

#include <array>

#include <algorithm>

namespace warpline::detail {
namespace {

/// The lowest LP of a block partition whose owner is `rank` or higher.
std::uint32_t first_of(const Partition& partition, LpId lps, int rank) {
  std::uint32_t low = 0;
  auto high = static_cast<std::uint32_t>(lps);
  while (low < high) {
    const std::uint32_t middle = low + (high - low) / 2;
    if (partition.owner(middle) < rank) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace

Partition Partition::block(LpId lps, int ranks) {
  Partition partition(Kind::block, lps, ranks, Origin::block);
  partition.inverse_ = lps > 1 ? ~0ULL / lps + 1 : 0;
  return partition;
}

Partition Partition::round_robin(LpId lps, int ranks) { return {Kind::round_robin, lps, ranks, Origin::round_robin}; }

Partition Partition::table(const std::vector<int>& owners, unsigned grain, LpId lps, int ranks, Origin origin) {
  std::vector<std::uint32_t> sizes(static_cast<std::size_t>(ranks));
  std::vector<Place> places;
  places.reserve(owners.size());
  for (const int owner : owners) {
    std::uint32_t& size = sizes[static_cast<std::size_t>(owner)];
    places.push_back({owner, size - static_cast<std::uint32_t>(places.size() << grain)});
    size += 1U << grain;
  }
  Partition partition(Kind::table, lps, ranks, origin);
  partition.grain_ = grain;
  partition.table_ = std::make_shared<std::vector<Place>>(std::move(places));
  partition.places_ = partition.table_->data();
  return partition;
}

const char* Partition::name() const {
  constexpr std::array names = {"block", "round-robin", "graph", "file", "measured"};
  return names.at(static_cast<std::size_t>(origin_));
}

Share::Share(Partition partition, int rank) : partition_(std::move(partition)), rank_(rank) {
  const LpId lps = partition_.lps_;
  if (is_block()) {
    first_ = first_of(partition_, lps, rank);
    size_ = first_of(partition_, lps, rank + 1) - first_;
  } else if (partition_.kind_ == Partition::Kind::round_robin) {
    first_ = static_cast<std::uint32_t>(rank);
    step_ = partition_.ranks_;
    size_ = static_cast<std::uint32_t>((lps + step_ - 1 - first_) / step_);
  } else {
    const LpId unit = LpId{1} << partition_.grain_;
    for (LpId first = 0; first < lps; first += unit) {
      if (owner(static_cast<std::uint32_t>(first)) != rank) continue;
      for (LpId lp = first; lp < std::min(lps, first + unit); ++lp) ids_.push_back(static_cast<std::uint32_t>(lp));
    }
    size_ = static_cast<std::uint32_t>(ids_.size());
  }
}

}  // namespace warpline::detail
