#pragma once

// Boost 1.74 needs this one before its container headers.
#include <boost/serialization/library_version_type.hpp>
//
#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/deque.hpp>
#include <boost/serialization/list.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>
#include <boost/serialization/version.hpp>
#include <streambuf>
#include <type_traits>

#include "warpline/detail/bytes.hpp"

namespace warpline::detail {

using Saver = boost::archive::binary_oarchive;
using Loader = boost::archive::binary_iarchive;

template <class T>
concept HasSerializeMember = requires(T& value, Saver& archive) {
  value.serialize(archive, 0U);
};

template <class T>
concept HasSerializeFunction = requires(T& value, Saver& archive) {
  serialize(archive, value, 0U);
};

template <class T>
concept Container = requires(T& value) {
  value.begin() != value.end();
  typename T::value_type;
};

template <class T>
concept PlainStruct = std::is_class_v<T> && std::is_trivially_copyable_v<T> && !HasSerializeMember<T>;

template <class T>
concept Serializable =
    std::is_trivially_copyable_v<T> || HasSerializeMember<T> || HasSerializeFunction<T> || Container<T>;

/// Padding holds leftovers from the stack, which would make equal values look different.
template <class T>
void clear_padding([[maybe_unused]] T& value) {
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(&value);
#endif
}

/// Lets an archive append to `Bytes`.
class AppendBuffer : public std::streambuf {
 public:
  explicit AppendBuffer(Bytes& bytes) : bytes_(bytes) {}

 private:
  std::streamsize xsputn(const char* data, std::streamsize size) override {
    append_bytes(bytes_, data, static_cast<std::size_t>(size));
    return size;
  }

  Bytes& bytes_;
};

/// Lets an archive read a `ByteView`.
class ViewBuffer : public std::streambuf {
 public:
  explicit ViewBuffer(ByteView bytes) {
    char* begin = const_cast<char*>(reinterpret_cast<const char*>(bytes.data()));
    setg(begin, begin, begin + bytes.size());
  }
};

inline constexpr unsigned bare_archive = boost::archive::no_header | boost::archive::no_codecvt;

/// Appends a value. Each gets an archive of its own, since Boost tracks objects by address and we reuse buffers.
template <class T>
void encode(const T& value, Bytes& bytes) {
  if constexpr (PlainStruct<T> && !HasSerializeFunction<T>) {
    clear_padding(const_cast<T&>(value));
    append_bytes(bytes, &value, std::is_empty_v<T> ? 0 : sizeof value);
  } else {
    AppendBuffer buffer(bytes);
    Saver(buffer, bare_archive) << value;
  }
}

template <class T>
void decode(ByteView bytes, T& value) {
  if constexpr (PlainStruct<T> && !HasSerializeFunction<T>) {
    ByteReader(bytes).read_into(&value, std::is_empty_v<T> ? 0 : sizeof value);
  } else {
    ViewBuffer buffer(bytes);
    Loader(buffer, bare_archive) >> value;
  }
}

}  // namespace warpline::detail

namespace boost::serialization {

/// A plain struct needs no serialize() of its own, also as a member or an element of something that has one.
template <class Archive, class T>
requires warpline::detail::PlainStruct<T>
void serialize(Archive& archive, T& value, const unsigned int /*version*/) {
  if constexpr (std::is_empty_v<T>) {
    return;
  } else if constexpr (Archive::is_saving::value) {
    warpline::detail::clear_padding(value);
    archive.save_binary(&value, sizeof value);
  } else {
    archive.load_binary(&value, sizeof value);
  }
}

}  // namespace boost::serialization
