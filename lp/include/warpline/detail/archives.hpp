#pragma once

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/version.hpp>
#include <queue>
#include <stack>
#include <streambuf>
#include <type_traits>

#include "warpline/detail/bytes.hpp"
#include "warpline/detail/fields.hpp"
#include "warpline/detail/padding.hpp"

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

/// A value of such a type is copied as bytes, with no archive.
template <class T>
concept StoredAsBytes = PlainStruct<T> && !HasSerializeFunction<T>;

struct NamesSerialize {
  void serialize();
};
template <class T>
struct WithSerializeName : T, NamesSerialize {};

/// Also detects a private serialize(), which only Boost may call: such a member makes the name ambiguous.
template <class T>
concept DeclaresSerialize = std::is_class_v<T> && !std::is_final_v<T> && !requires {
  &WithSerializeName<T>::serialize;
};

template <class T>
concept Adaptor = is_instance<T, std::queue> || is_instance<T, std::stack> || is_instance<T, std::priority_queue>;

/// We take it apart ourselves, unless somebody has written an overload for it.
template <class T>
concept Composite = !std::is_trivially_copyable_v<T> && !HasSerializeMember<T> && !HasSerializeFunction<T> &&
                    (Adaptor<T> || is_instance<T, std::optional> || is_instance<T, std::variant> ||
                     is_instance<T, std::tuple> || (!DeclaresSerialize<T> && Decomposable<T>));

template <class T>
concept Serializable =
    std::is_trivially_copyable_v<T> || HasSerializeMember<T> || HasSerializeFunction<T> || Container<T> || Composite<T>;

/// Calls `visit` with each field of an aggregate or a tuple.
template <class T, class Visit>
void for_each_member(T& value, const Visit& visit) {
  const auto visit_all = [&](auto&... fields) {
    static_assert(!(std::is_pointer_v<std::remove_reference_t<decltype(fields)>> || ...),
                  "A pointer cannot be serialized. Keep an index in its place.");
    (visit(fields), ...);
  };
  if constexpr (is_instance<T, std::tuple>) {
    std::apply(visit_all, value);
  } else {
    with_fields(value, visit_all);
  }
}

/// Lets an archive append to `Bytes`.
class AppendBuffer : public std::streambuf {
 public:
  AppendBuffer() = default;
  explicit AppendBuffer(Bytes& bytes) : bytes_(&bytes) {}

  void append_to(Bytes& bytes) { bytes_ = &bytes; }

 private:
  std::streamsize xsputn(const char* data, std::streamsize size) override {
    append_bytes(*bytes_, data, static_cast<std::size_t>(size));
    return size;
  }

  Bytes* bytes_ = nullptr;
};

/// Lets an archive read a `ByteView`.
class ViewBuffer : public std::streambuf {
 public:
  explicit ViewBuffer(ByteView bytes) { view(bytes); }

  void view(ByteView bytes) {
    char* begin = const_cast<char*>(reinterpret_cast<const char*>(bytes.data()));
    setg(begin, begin, begin + bytes.size());
  }
};

inline constexpr unsigned bare_archive = boost::archive::no_header | boost::archive::no_codecvt;

inline constexpr unsigned comparable_archive = 1U << 12;  // far above Boost's own flags

/// `comparable` bytes cannot be read back, but are the same for equal values, whatever their history.
enum class Form { stored, comparable };

/// Appends a value. Each gets an archive of its own, since Boost tracks objects by address and we reuse buffers.
template <class T>
void encode(const T& value, Bytes& bytes, Form form = Form::stored) {
  if constexpr (StoredAsBytes<T>) {
    clear_padding(const_cast<T&>(value));
    append_bytes(bytes, &value, std::is_empty_v<T> ? 0 : sizeof value);
    if (form == Form::comparable && !std::is_empty_v<T>) clear_unused_bytes<T>(&bytes[bytes.size() - sizeof value]);
  } else {
    AppendBuffer buffer(bytes);
    Saver(buffer, bare_archive | (form == Form::comparable ? comparable_archive : 0)) << value;
  }
}

template <class T>
void decode(ByteView bytes, T& value) {
  if constexpr (StoredAsBytes<T>) {
    ByteReader(bytes).read_into(&value, std::is_empty_v<T> ? 0 : sizeof value);
  } else {
    ViewBuffer buffer(bytes);
    Loader(buffer, bare_archive) >> value;
  }
}

}  // namespace warpline::detail
