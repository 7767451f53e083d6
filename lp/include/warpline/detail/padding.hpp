#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

// Bytes that belong to no value hold leftovers from the stack, which would make equal values look different.

namespace warpline::detail {

template <class T, template <class...> class Template>
inline constexpr bool is_instance = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_instance<Template<Arguments...>, Template> = true;

template <class T>
void clear_padding([[maybe_unused]] T& value) {
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(&value);
#endif
}

template <class T>
void clear_unused_bytes(unsigned char* bytes);

/// Turns into whatever field it initialises, and notes where that would lie by the usual rules.
struct FieldMapper {
  struct Map {
    std::size_t size = 0;
    std::vector<std::pair<std::size_t, void (*)(unsigned char*)>> clearers;
  };
  Map* map;

  template <std::default_initializable Field>
  operator Field() const {
    map->size = (map->size + alignof(Field) - 1) / alignof(Field) * alignof(Field);
    if constexpr (std::is_class_v<Field>) map->clearers.emplace_back(map->size, clear_unused_bytes<Field>);
    map->size += sizeof(Field);
    return Field{};
  }
};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
/// Makes an aggregate from as many copies of `probe` as it takes, up to 48.
template <class T, class Probe, std::size_t... Index>
void probe_fields(const Probe& probe, std::index_sequence<Index...> /*fields*/ = {}) {
  constexpr bool has_more = requires { T{(static_cast<void>(Index), Probe{})..., Probe{}}; };
  if constexpr (has_more && sizeof...(Index) < 48) {
    probe_fields<T>(probe, std::make_index_sequence<sizeof...(Index) + 1>());
  } else if constexpr (sizeof...(Index) > 0) {
    const std::unique_ptr<T> sample(new T{(static_cast<void>(Index), Probe(probe))...});
  }
}
#pragma GCC diagnostic pop

/// Also clears what an optional or a variant does not use. It guesses where fields lie, so it is only for a copy that
/// is to be compared.
template <class T>
void clear_unused_bytes([[maybe_unused]] unsigned char* bytes) {
  if constexpr (std::is_class_v<T> && std::is_trivially_copyable_v<T> && std::default_initializable<T>) {
    const std::unique_ptr<T> value(new T{});
    std::memcpy(static_cast<void*>(value.get()), bytes, sizeof(T));
    clear_padding(*value);
    std::memcpy(bytes, value.get(), sizeof(T));
    [[maybe_unused]] const auto clear_around = [&]<class Held>(const Held& held, std::size_t room) {
      unsigned char* start = bytes + (reinterpret_cast<const char*>(&held) - reinterpret_cast<char*>(value.get()));
      clear_unused_bytes<Held>(start);
      std::fill(start + (std::is_empty_v<Held> ? 0 : sizeof held), start + room, 0);
    };
    if constexpr (is_instance<T, std::optional>) {
      if (value->has_value()) return clear_around(value->value(), sizeof(typename T::value_type));
      std::fill_n(bytes, sizeof(T), 0);
    } else if constexpr (is_instance<T, std::variant>) {
      const auto room = []<class... Kinds>(const std::variant<Kinds...>&) { return std::max({sizeof(Kinds)...}); };
      if (value->index() >= std::variant_size_v<T>) return;
      std::visit([&](const auto& held) { clear_around(held, room(*value)); }, *value);
    } else if constexpr (requires { std::tuple_size<T>::value + sizeof(typename T::value_type); }) {
      using Element = typename T::value_type;
      for (std::size_t index = 0; std::is_class_v<Element> && index < sizeof(T) / sizeof(Element); ++index) {
        clear_unused_bytes<Element>(bytes + index * sizeof(Element));
      }
    } else if constexpr (std::is_aggregate_v<T>) {
      FieldMapper::Map map;
      probe_fields<T>(FieldMapper{&map});
      if (map.size > sizeof(T) || map.size + alignof(T) <= sizeof(T)) return;
      for (const auto& [offset, clear] : map.clearers) clear(bytes + offset);
    }
  }
}

}  // namespace warpline::detail
