#include "engine/partition/partition.hpp"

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
  Partition partition(Kind::block, lps, ranks, "block");
  partition.inverse_ = lps > 1 ? ~0ULL / lps + 1 : 0;
  return partition;
}

Partition Partition::round_robin(LpId lps, int ranks) { return {Kind::round_robin, lps, ranks, "round-robin"}; }

Partition Partition::table(std::vector<int> owners, int ranks, const char* name) {
  Partition partition(Kind::table, owners.size(), ranks, name);
  std::vector<std::uint32_t> sizes(static_cast<std::size_t>(ranks));
  std::vector<std::uint32_t> indexes(owners.size());
  for (std::size_t lp = 0; lp < owners.size(); ++lp) indexes[lp] = sizes[static_cast<std::size_t>(owners[lp])]++;
  partition.table_ = std::make_shared<Table>(Table{std::move(owners), std::move(indexes)});
  return partition;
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
    for (std::uint32_t lp = 0; lp < lps; ++lp) {
      if (owner(lp) == rank) ids_.push_back(lp);
    }
    size_ = static_cast<std::uint32_t>(ids_.size());
  }
}

}  // namespace warpline::detail
