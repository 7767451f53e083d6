#pragma once

#include <map>
#include <string>

#include "warpline/detail/fields.hpp"

// GCC spells out a template's arguments in __PRETTY_FUNCTION__, and the address of a field ends in its name.

namespace warpline::detail {

template <class T>
union Unmade {
  char nothing = 0;
  T value;
  constexpr Unmade() {}   // NOLINT(modernize-use-equals-default): that would be deleted
  constexpr ~Unmade() {}  // NOLINT(modernize-use-equals-default)
};

template <class T>
inline constinit Unmade<T> unmade;

template <class T, std::size_t Index>
constexpr auto address_of_field() {
  return with_fields(std::as_const(unmade<T>.value),
                     [](const auto&... fields) { return std::get<Index>(std::tuple(&fields...)); });
}

template <auto Address>
std::string name_of_field() {
  const std::string_view text = __PRETTY_FUNCTION__;
  const std::size_t end = text.find_last_not_of(')', text.find_first_of(";]", text.find("Address = ")) - 1) + 1;
  const std::size_t start = text.find_last_of(":.", end - 1) + 1;
  return std::string(text.substr(start, end - start));
}

template <class T, std::size_t... Index>
std::map<const void*, std::string> names_of_fields(const T& sample, std::index_sequence<Index...> fields) {
  if constexpr (has_only_named_fields<T>(fields)) {
    if constexpr ((requires { name_of_field<address_of_field<T, Index>()>(); } && ...)) {  // not so for a bit field
      return with_fields(sample, [](const auto&... field) {
        return std::map<const void*, std::string>{{&field, name_of_field<address_of_field<T, Index>()>()}...};
      });
    }
  }
  return {};
}

/// By their addresses in `sample`. Empty where the compiler does not tell.
template <class T>
std::map<const void*, std::string> names_of_fields([[maybe_unused]] const T& sample) {
#ifndef __clang__
  if constexpr (Decomposable<T> && sizeof(T) <= 1 << 16) {
    return names_of_fields(sample, std::make_index_sequence<count_fields<T>()>());
  }
#endif
  return {};
}

}  // namespace warpline::detail
