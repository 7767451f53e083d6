#pragma once

// Teaches the archives the standard library's types, plain structs and aggregates.

// Boost 1.74 needs these two before its other container headers, also those that a model includes.
#include <boost/serialization/library_version_type.hpp>
#include <boost/serialization/vector.hpp>
//
#include <boost/serialization/array.hpp>
#include <boost/serialization/deque.hpp>
#include <boost/serialization/forward_list.hpp>
#include <boost/serialization/list.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/unordered_map.hpp>
#include <boost/serialization/unordered_set.hpp>
#include <boost/serialization/utility.hpp>
#include <boost/serialization/valarray.hpp>

#include "warpline/detail/archives.hpp"

namespace warpline::detail {

template <class Archive>
bool is_for_comparing([[maybe_unused]] const Archive& archive) {
  if constexpr (std::is_same_v<Archive, Saver>) return (archive.get_flags() & comparable_archive) != 0;
  return false;
}

/// The order of an unordered container, and its number of buckets, depend on its history.
template <class Table>
void save_unordered(Saver& archive, const Table& table) {
  if (!is_for_comparing(archive)) return boost::serialization::stl::save_unordered_collection(archive, table);
  std::vector<std::string> elements;
  for (const auto& element : table) {
    Bytes bytes;
    encode(element, bytes, Form::comparable);
    elements.emplace_back(bytes.begin(), bytes.end());
  }
  std::sort(elements.begin(), elements.end());
  archive << std::as_const(elements);
}

template <class Archive, class Variant, std::size_t... Index>
void serialize_variant(Archive& archive, Variant& variant, std::index_sequence<Index...> /*kinds*/) {
  auto index = static_cast<std::uint32_t>(variant.index());
  archive& index;
  if (index >= sizeof...(Index)) throw Error("a variant holds no value");
  if constexpr (Archive::is_loading::value)
    (..., (index == Index ? static_cast<void>(variant.template emplace<Index>()) : void()));
  std::visit([&](auto& held) { archive& held; }, variant);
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
    if (!warpline::detail::is_for_comparing(archive)) return archive.save_binary(&value, sizeof value);
    const auto* start = reinterpret_cast<const unsigned char*>(&value);
    warpline::detail::Bytes copy(start, start + sizeof value);
    warpline::detail::clear_unused_bytes<T>(copy.data());
    archive.save_binary(copy.data(), copy.size());
  } else {
    archive.load_binary(&value, sizeof value);
  }
}

template <class Archive, class T>
requires warpline::detail::Composite<T>
void serialize(Archive& archive, T& value, const unsigned int /*version*/) {
  if constexpr (warpline::detail::is_instance<T, std::optional>) {
    bool has_value = value.has_value();
    archive& has_value;
    if constexpr (Archive::is_loading::value) has_value ? static_cast<void>(value.emplace()) : value.reset();
    if (value) archive&* value;
  } else if constexpr (warpline::detail::is_instance<T, std::variant>) {
    warpline::detail::serialize_variant(archive, value, std::make_index_sequence<std::variant_size_v<T>>());
  } else if constexpr (warpline::detail::Adaptor<T>) {
    struct Opened : T {
      static auto& container_of(T& adaptor) { return adaptor.*&Opened::c; }
    };
    archive& Opened::container_of(value);
  } else {
    warpline::detail::for_each_member(value, [&](auto& field) { archive& field; });
  }
}

/// Boost's own loading reverses the order of equal elements. This one keeps the order in which they were stored.
template <class Element, class Compare, class Allocator>
void load(warpline::detail::Loader& archive, std::multiset<Element, Compare, Allocator>& set, unsigned /*version*/) {
  collection_size_type count;
  item_version_type version(0);
  archive >> count >> version;
  for (set.clear(); set.size() < count;) {
    detail::stack_construct<warpline::detail::Loader, Element> element(archive, version);
    archive >> element.reference();
    archive.reset_object_address(&*set.insert(set.end(), std::move(element.reference())), &element.reference());
  }
}

template <class Key, class Value, class Hash, class Equal, class Allocator>
void save(warpline::detail::Saver& archive, const std::unordered_map<Key, Value, Hash, Equal, Allocator>& table,
          unsigned /*version*/) {
  warpline::detail::save_unordered(archive, table);
}

template <class Key, class Value, class Hash, class Equal, class Allocator>
void save(warpline::detail::Saver& archive, const std::unordered_multimap<Key, Value, Hash, Equal, Allocator>& table,
          unsigned /*version*/) {
  warpline::detail::save_unordered(archive, table);
}

template <class Key, class Hash, class Equal, class Allocator>
void save(warpline::detail::Saver& archive, const std::unordered_set<Key, Hash, Equal, Allocator>& table,
          unsigned /*version*/) {
  warpline::detail::save_unordered(archive, table);
}

template <class Key, class Hash, class Equal, class Allocator>
void save(warpline::detail::Saver& archive, const std::unordered_multiset<Key, Hash, Equal, Allocator>& table,
          unsigned /*version*/) {
  warpline::detail::save_unordered(archive, table);
}

}  // namespace boost::serialization
