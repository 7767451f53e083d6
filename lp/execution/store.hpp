#pragma once

#include <vector>

#include "lp/memory/pages.hpp"
#include "warpline/detail/frame.hpp"

namespace warpline::detail {

/// LPs side by side in slots of one size, each a header and its state, so that an index is all it takes to prefetch
/// one.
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
  /// With a store of the same model.
  void swap(LpStore& other) noexcept;
  /// Starts all the LP's random streams anew.
  void seed(LpHeader& lp, std::uint64_t seed, std::uint64_t replication) const;

  LpHeader& operator[](std::size_t index) const { return *reinterpret_cast<LpHeader*>(slots_.get() + index * stride_); }
  std::size_t index_of(const LpHeader& lp) const {
    return static_cast<std::size_t>(reinterpret_cast<const std::byte*>(&lp) - slots_.get()) / stride_;
  }
  void prefetch(std::size_t index) const {
    const std::byte* slot = slots_.get() + index * stride_;
    __builtin_prefetch(slot, 1);
    __builtin_prefetch(slot + stride_ - 1, 1);
  }
  const Rules& rules_of(const LpHeader& lp) const { return rules_[lp.rules]; }
  const LpType& type_of(const LpHeader& lp) const { return model_.lp_types[lp.type]; }
  const ModelTypes& model() const { return model_; }
  std::size_t size() const { return size_; }
  /// The bytes of a slot: a multiple of 32, from 64 up.
  std::size_t stride() const { return stride_; }
  /// Without what the states hold on the heap.
  std::size_t bytes() const { return size_ * stride_ + boxed_bytes_; }

 private:
  LpHeader& add_blank(LpId id);
  void give_rules(LpHeader& lp, Rules rules);

  const ModelTypes& model_;
  std::size_t stride_;
  Pages slots_;
  std::size_t size_ = 0;
  std::size_t boxed_bytes_ = 0;
  std::vector<Rules> rules_;
};

}  // namespace warpline::detail
