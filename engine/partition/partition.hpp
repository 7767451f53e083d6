#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "warpline/detail/hash.hpp"
#include "warpline/key.hpp"

namespace warpline::detail {

/// Which rank owns which LP, and the LP's index there. Indexes rise with ids. Only a table needs memory that
/// grows with the LPs.
class Partition {
 public:
  /// How a partition was made.
  enum class Origin { block, round_robin, graph, file, measured };

  /// Blocks of consecutive LPs, whose sizes differ by at most one.
  static Partition block(LpId lps, int ranks);
  static Partition round_robin(LpId lps, int ranks);
  /// `owners` has a rank for each unit of migration, which is 2^`grain` consecutive LPs.
  static Partition table(const std::vector<int>& owners, unsigned grain, LpId lps, int ranks, Origin origin);

  Origin origin() const { return origin_; }
  /// The origin as a word, for the summary.
  const char* name() const;
  /// The number of ranks in use. They are the first ones.
  int ranks() const { return static_cast<int>(ranks_); }
  bool is_block() const { return kind_ == Kind::block; }

  int owner(std::uint32_t lp) const {
    if (kind_ == Kind::block) return static_cast<int>(multiply_high(std::uint64_t{lp} * ranks_, inverse_));
    return kind_ == Kind::round_robin ? static_cast<int>(lp % ranks_) : places_[lp >> grain_].owner;
  }

 private:
  friend class Share;
  enum class Kind { block, round_robin, table };

  struct Place {
    int owner;
    std::uint32_t index_minus_id;
  };

  Partition(Kind kind, LpId lps, int ranks, Origin origin)
      : origin_(origin), kind_(kind), lps_(lps), ranks_(static_cast<std::uint32_t>(ranks)) {}

  Origin origin_;
  Kind kind_;
  LpId lps_;
  std::uint32_t ranks_;
  std::uint64_t inverse_ = 0;  // 2^64 / lps, which saves a division for each event
  unsigned grain_ = 0;
  std::shared_ptr<const std::vector<Place>> table_;
  const Place* places_ = nullptr;  // in the table
};

/// One rank's view of a partition.
class Share {
 public:
  Share(Partition partition, int rank);

  std::size_t size() const { return size_; }
  LpId id_at(std::size_t index) const { return ids_.empty() ? first_ + index * step_ : ids_[index]; }
  int owner(std::uint32_t lp) const { return partition_.owner(lp); }
  bool owns(std::uint32_t lp) const { return is_block() ? lp - first_ < size_ : owner(lp) == rank_; }
  /// The index of an LP that this rank owns.
  std::uint32_t index_of(std::uint32_t lp) const {
    if (is_block()) return lp - first_;
    if (partition_.kind_ == Partition::Kind::round_robin) return lp / partition_.ranks_;
    return lp + partition_.places_[lp >> partition_.grain_].index_minus_id;
  }

 private:
  bool is_block() const { return partition_.is_block(); }

  Partition partition_;
  int rank_;
  std::uint32_t first_ = 0;
  std::uint32_t size_ = 0;
  std::uint32_t step_ = 1;
  std::vector<std::uint32_t> ids_;
};

}  // namespace warpline::detail
