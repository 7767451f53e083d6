#pragma once

#include <memory>
#include <span>
#include <vector>

#include "warpline/detail/serialization.hpp"

namespace warpline {
namespace detail {

/// Bytes in memory, and what keeps them there.
struct OwnedBytes {
  std::shared_ptr<const void> owner;
  ByteView bytes;
};

/// Where other processes of the node find shared bytes.
struct SharedFile {
  int process = 0;
  int descriptor = -1;
  std::size_t size = 0;
};

/// Both throw a ModelError outside `Program::once_per_node`.
SharedFile offer_to_node(const OwnedBytes& data);
OwnedBytes map_from_node(const SharedFile& file);

}  // namespace detail

/// A read-only array. In what `Program::once_per_node` builds, all ranks of a node share its memory. Copies are cheap.
template <class T>
class SharedArray {
  static_assert(std::is_trivially_copyable_v<T> && !std::is_pointer_v<T> && !std::is_same_v<T, bool>,
                "Other processes read the elements as they are, so they must be plain values, and not bool.");

 public:
  SharedArray() = default;
  explicit SharedArray(std::vector<T> values) {
    const auto owner = std::make_shared<std::vector<T>>(std::move(values));
    data_ = {owner, {reinterpret_cast<const unsigned char*>(owner->data()), owner->size() * sizeof(T)}};
  }

  /// All elements. They stay valid while any copy of the array lives.
  std::span<const T> span() const {
    return {reinterpret_cast<const T*>(data_.bytes.data()), data_.bytes.size() / sizeof(T)};
  }
  const T& operator[](std::size_t index) const { return span()[index]; }
  const T* begin() const { return span().data(); }
  const T* end() const { return begin() + size(); }
  std::size_t size() const { return span().size(); }
  bool empty() const { return data_.bytes.empty(); }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    detail::SharedFile file;
    if constexpr (Archive::is_saving::value) file = detail::offer_to_node(data_);
    archive& file;
    if constexpr (Archive::is_loading::value) data_ = detail::map_from_node(file);
  }

 private:
  detail::OwnedBytes data_;
};

}  // namespace warpline
