#pragma once

#include <array>
#include <boost/preprocessor/repetition/enum.hpp>
#include <boost/preprocessor/repetition/enum_params.hpp>
#include <boost/preprocessor/repetition/repeat_from_to.hpp>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

// The fields of an aggregate, by structured bindings. Boost.PFR does this too, but only from Boost 1.75 on.

namespace warpline::detail {

template <class T>
struct AnyBaseOf {
  template <class Base>
  requires(std::is_base_of_v<Base, T> && !std::is_same_v<Base, T>) operator Base() const;
};

template <std::size_t Count>
struct Fields {
  template <class T>
  static constexpr bool fit = false;
};

#define WARPLINE_BRACES(z, index, data) \
  {}
#define WARPLINE_FIELDS(z, count, data)                         \
  template <>                                                   \
  struct Fields<count> {                                        \
    template <class T>                                          \
    static constexpr bool fit = requires {                      \
      T{BOOST_PP_ENUM_##z(count, WARPLINE_BRACES, )};           \
    };                                                          \
    template <class T, class Visit>                             \
    static constexpr auto visit(T& value, const Visit& visit) { \
      auto& [BOOST_PP_ENUM_PARAMS_Z(z, count, field)] = value;  \
      return visit(BOOST_PP_ENUM_PARAMS_Z(z, count, field));    \
    }                                                           \
  };
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
BOOST_PP_REPEAT_FROM_TO(1, 42, WARPLINE_FIELDS, )
#undef WARPLINE_FIELDS
#undef WARPLINE_BRACES

inline constexpr std::size_t most_fields = 40;

template <class T, std::size_t Count = 0>
constexpr std::size_t count_fields() {
  if constexpr (Fields<Count + 1>::template fit<T>) {
    return count_fields<T, Count + 1>();
  } else {
    return Count;
  }
}

/// Initialises any field but one that structured bindings would refuse.
struct AnyNamedField {
  template <class Field>
  static constexpr bool is_nameless() {
    const std::string_view name = __PRETTY_FUNCTION__;
    return std::is_union_v<Field> || name.find("<unnamed struct>") != std::string_view::npos;
  }
  template <class Field>
  operator Field() const;
  template <class Field>
  requires(is_nameless<Field>()) operator Field() const = delete;
};

template <class T>
concept Decomposable = std::is_class_v<T> && std::is_aggregate_v<T> && !requires {
  std::tuple_size<T>::value;
}
&&!requires { T{AnyBaseOf<T>{}}; }
&&(count_fields<T>() > 0 && count_fields<T>() <= most_fields);

template <class T, std::size_t... Index>
constexpr bool has_only_named_fields(std::index_sequence<Index...> /*fields*/) {
  // One too many would fit where an array took several, and hid a field behind it.
  return requires { T{(static_cast<void>(Index), AnyNamedField{})...}; }
  &&!requires { T{(static_cast<void>(Index), AnyNamedField{})..., AnyNamedField{}}; };
}
#pragma GCC diagnostic pop

/// Calls `visit` with all fields.
template <class T, class Visit>
constexpr auto with_fields(T& value, const Visit& visit) {
  return Fields<count_fields<std::remove_const_t<T>>()>::visit(value, visit);
}

}  // namespace warpline::detail
