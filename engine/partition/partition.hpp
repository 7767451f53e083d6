#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "warpline/detail/hash.hpp"
#include "warpline/key.hpp"

namespace warpline::detail {

/// Which rank owns which LP, and the LP's index there. Indexes rise with ids. Only a table needs memory per LP.
class Partition {
 public:
  /// Blocks of consecutive LPs, whose sizes differ by at most one.
  static Partition block(LpId lps, int ranks);
  static Partition round_robin(LpId lps, int ranks);
  static Partition table(std::vector<int> owners, int ranks, const char* name);

  /// How it was made, for the summary.
  const char* name() const { return name_; }

  int owner(std::uint32_t lp) const {
    if (kind_ == Kind::block) return static_cast<int>(multiply_high(std::uint64_t{lp} * ranks_, inverse_));
    return kind_ == Kind::round_robin ? static_cast<int>(lp % ranks_) : table_->owners[lp];
  }

 private:
  friend class Share;
  enum class Kind { block, round_robin, table };

  struct Table {
    std::vector<int> owners;
    std::vector<std::uint32_t> indexes;
  };

  Partition(Kind kind, LpId lps, int ranks, const char* name)
      : name_(name), kind_(kind), lps_(lps), ranks_(static_cast<std::uint32_t>(ranks)) {}

  const char* name_;
  Kind kind_;
  LpId lps_;
  std::uint32_t ranks_;
  std::uint64_t inverse_ = 0;  // 2^64 / lps, which saves a division for each event
  std::shared_ptr<const Table> table_;
};

/// One rank's view of a partition.
class Share {
 public:
  Share(Partition partition, int rank);

  std::size_t size() const { return size_; }
  LpId id_at(std::size_t index) const { return ids_.empty() ? first_ + index * step_ : ids_[index]; }
  int owner(std::uint32_t lp) const { return partition_.owner(lp); }
  bool owns(std::uint32_t lp) const { return is_block() ? lp - first_ < size_ : owner(lp) == rank_; }
  /// Of an LP that this rank owns.
  std::uint32_t index_of(std::uint32_t lp) const {
    if (is_block()) return lp - first_;
    return partition_.kind_ == Partition::Kind::round_robin ? lp / partition_.ranks_ : partition_.table_->indexes[lp];
  }

 private:
  bool is_block() const { return partition_.kind_ == Partition::Kind::block; }

  Partition partition_;
  int rank_;
  std::uint32_t first_ = 0;
  std::uint32_t size_ = 0;
  std::uint32_t step_ = 1;
  std::vector<std::uint32_t> ids_;
};

}  // namespace warpline::detail
