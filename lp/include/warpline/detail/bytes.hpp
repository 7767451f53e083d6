#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "warpline/errors.hpp"

namespace warpline::detail {

using Bytes = std::vector<unsigned char>;
using ByteView = std::span<const unsigned char>;

inline void append_bytes(Bytes& bytes, const void* data, std::size_t size) {
  const auto* begin = static_cast<const unsigned char*>(data);
  bytes.insert(bytes.end(), begin, begin + size);
}

template <class T>
void append_value(Bytes& bytes, const T& value) {
  append_bytes(bytes, &value, sizeof value);
}

/// Copies a number of 1, 2, 4 or 8 bytes in one move, with no call.
inline void copy_number(void* to, const void* from, std::size_t width) {
  if (width == 4) {
    std::memcpy(to, from, 4);
  } else if (width == 8) {
    std::memcpy(to, from, 8);
  } else if (width == 1) {
    std::memcpy(to, from, 1);
  } else {
    std::memcpy(to, from, 2);
  }
}

/// Appends the length, then the text.
inline void append_text(Bytes& bytes, std::string_view text) {
  append_value(bytes, std::uint64_t{text.size()});
  append_bytes(bytes, text.data(), text.size());
}

/// Appends the length of what `write` appends, then that.
template <class Write>
void append_sized(Bytes& bytes, const Write& write) {
  const std::size_t start = bytes.size();
  append_value(bytes, std::uint64_t{0});
  write();
  const std::uint64_t size = bytes.size() - start - sizeof size;
  std::memcpy(&bytes[start], &size, sizeof size);
}

/// Reads back what the functions above appended.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : rest_(bytes) {}

  bool done() const { return rest_.empty(); }
  ByteView rest() const { return rest_; }

  ByteView take(std::size_t size) {
    if (size > rest_.size()) [[unlikely]]
      throw Error("stored data ends too early");
    const ByteView taken = rest_.first(size);
    rest_ = rest_.subspan(size);
    return taken;
  }
  void read_into(void* target, std::size_t size) {
    if (size != 0) std::memcpy(target, take(size).data(), size);
  }
  template <class T>
  T value() {
    T result;
    read_into(&result, sizeof result);
    return result;
  }
  ByteView sized() { return take(value<std::uint64_t>()); }
  std::string_view text() {
    const ByteView bytes = sized();
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  }

 private:
  ByteView rest_;
};

}  // namespace warpline::detail
