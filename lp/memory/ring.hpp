#pragma once

#include <cstdint>
#include <cstring>

#include "lp/memory/pages.hpp"

namespace warpline::detail {

/// A growing queue of plain entries whose positions stay valid until they leave. Positions wrap around at 2^32.
template <class Entry>
class Ring {
 public:
  explicit Ring(std::size_t stride = sizeof(Entry), std::uint32_t first_position = 0)
      : stride_(stride), memory_(allocate_pages((mask_ + 1) * stride)), begin_(first_position), end_(first_position) {}

  Entry& operator[](std::uint32_t position) const {
    return *reinterpret_cast<Entry*>(memory_.get() + (position & mask_) * stride_);
  }
  std::uint32_t begin() const { return begin_; }
  std::uint32_t end() const { return end_; }
  std::uint32_t size() const { return end_ - begin_; }
  std::size_t bytes() const { return size() * stride_; }

  Entry& push() {
    if (size() > mask_) [[unlikely]]
      grow();
    return (*this)[end_++];
  }
  void drop_before(std::uint32_t position) { begin_ = position; }
  void drop_from(std::uint32_t position) { end_ = position; }

 private:
  void grow() {
    const std::size_t mask = 2 * mask_ + 1;
    Pages memory = allocate_pages((mask + 1) * stride_);
    for (std::uint32_t position = begin_; position != end_; ++position) {
      std::memcpy(memory.get() + (position & mask) * stride_, &(*this)[position], stride_);
    }
    memory_ = std::move(memory);
    mask_ = mask;
  }

  std::size_t mask_ = 15;
  std::size_t stride_;
  Pages memory_;
  std::uint32_t begin_;
  std::uint32_t end_;
};

}  // namespace warpline::detail
