#pragma once

#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>

namespace warpline {

/// The shortest text that reads back as the same number.
std::string to_text(double value);

/// Joins text and numbers into one string.
template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  const auto append = [&text]<class Part>(const Part& part) {
    if constexpr (std::is_floating_point_v<Part>) {
      text += to_text(static_cast<double>(part));
    } else if constexpr (std::is_integral_v<Part> && !std::is_same_v<Part, char>) {
      text += std::to_string(part);
    } else {
      text += part;
    }
  };
  (append(parts), ...);
  return text;
}

/// Changes only the letters of ASCII, whatever the locale.
std::string lower_case(std::string_view text);

/// A type's name as written in source, with its namespaces.
std::string full_name(const std::type_info& type);

/// A type's own name in snake case: `plant::OrderReady` gives `order_ready`.
std::string short_name(const std::type_info& type);

}  // namespace warpline
