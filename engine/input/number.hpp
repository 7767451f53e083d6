#pragma once

#include <optional>
#include <string_view>

namespace warpline::detail {

/// What a cell means under each decimal mark, where the other mark may group thousands.
struct Readings {
  std::optional<double> with_point;
  std::optional<double> with_comma;

  bool is_number() const { return with_point || with_comma; }
  bool ambiguous() const { return with_point && with_comma && *with_point != *with_comma; }
};

Readings read_number(std::string_view cell);

}  // namespace warpline::detail
