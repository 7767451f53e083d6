#pragma once

#include <vector>

#include "lp/memory/pages.hpp"
#include "lp/memory/prefetch.hpp"
#include "warpline/detail/frame.hpp"
#include "warpline/detail/hash.hpp"

namespace warpline::detail {

/// Holds LPs side by side in slots of one size, each a header and its state. So an index is enough to prefetch an LP.
class LpStore {
 public:
  LpStore(const ModelTypes& model, std::size_t capacity);
  LpStore(const LpStore&) = delete;
  LpStore& operator=(const LpStore&) = delete;
  ~LpStore() { clear(); }

  /// Makes the LP in the next slot and runs its init, whose effects stay in the frame.
  LpHeader& create(LpId id, Frame& frame);
  /// Makes an LP in the next slot, with a blank state.
  LpHeader& add(LpId id, Rules rules);
  /// Moves an LP of another store to the next slot. Take that store's LPs in their order.
  void take(LpStore& from, std::size_t index);
  void clear();
  /// Both stores must be of the same model.
  void swap(LpStore& other) noexcept;
  /// Starts all the LP's random streams anew.
  void seed(LpHeader& lp, std::uint64_t seed, std::uint64_t replication) const;

  LpHeader& operator[](std::size_t index) const { return *reinterpret_cast<LpHeader*>(slots_.get() + index * stride_); }
  std::size_t index_of(const LpHeader& lp) const {
    const auto offset = static_cast<std::size_t>(reinterpret_cast<const std::byte*>(&lp) - slots_.get());
    return multiply_high(offset, reciprocal_of_stride_);
  }
  void prefetch(std::size_t index) const {
    const std::byte* slot = slots_.get() + index * stride_;
    __builtin_prefetch(slot, 1);
    __builtin_prefetch(slot + stride_ - 1, 1);
  }
  /// Prefetches what the slot points to: a boxed state, and the rules. Call it a while after `prefetch`.
  [[gnu::always_inline]] void prefetch_outliers(std::size_t index) const {
    LpHeader& lp = (*this)[index];
    __builtin_prefetch(&rules_[lp.rules]);
    // Where the state is not boxed this is no address, which a prefetch tolerates.
    if (boxed_bytes_ != 0) prefetch_bytes<true>(lp.boxed_state(), prefetched_state_bytes);
  }
  /// Whether prefetching pays at all.
  bool outgrows_cache() const { return size_ > few_lps; }
  /// Whether `prefetch_outliers` pays. It does not for a few LPs, which stay in the cache, or for huge states, of which
  /// a handler uses an unknown part.
  bool has_outliers() const {
    return rules_.size() > few_lps || (size_ > few_lps && boxed_bytes_ != 0 && boxed_bytes_ < huge_state_bytes * size_);
  }
  const Rules& rules_of(const LpHeader& lp) const { return rules_[lp.rules]; }
  const LpType& type_of(const LpHeader& lp) const { return model_.lp_types[lp.type]; }
  const ModelTypes& model() const { return model_; }
  std::size_t size() const { return size_; }
  /// The bytes of a slot: a multiple of 32, from 64 up.
  std::size_t stride() const { return stride_; }
  /// The memory of the LPs, without what their states hold on the heap.
  std::size_t bytes() const { return size_ * stride_ + boxed_bytes_; }

 private:
  static constexpr std::size_t few_lps = 128;
  static constexpr std::size_t prefetched_state_bytes = 192;
  static constexpr std::size_t huge_state_bytes = 2048;

  LpHeader& add_blank(LpId id);
  void give_rules(LpHeader& lp, Rules rules);

  const ModelTypes& model_;
  std::size_t stride_;
  std::uint64_t reciprocal_of_stride_ = ~0ULL / stride_ + 1;  // times 2^64, since a division is slow
  Pages slots_;
  std::size_t size_ = 0;
  std::size_t boxed_bytes_ = 0;
  std::vector<Rules> rules_;
};

}  // namespace warpline::detail
