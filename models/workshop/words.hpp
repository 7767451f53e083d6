#pragma once

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include <warpline/warpline.hpp>

namespace workshop {

using warpline::lower_case;

/// Keeps empty parts.
inline std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  for (std::size_t from = 0; from <= text.size(); from += parts.back().size() + 1) {
    parts.push_back(text.substr(from, text.find_first_of(separators, from) - from));
  }
  return parts;
}

/// None unless the word is all digits.
inline std::optional<unsigned> whole_number(std::string_view word) {
  unsigned value = 0;
  const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || stop != word.data() + word.size()) return std::nullopt;
  return value;
}

/// A user's name for something, with nothing in it that would steer a terminal.
inline std::string printable(std::string name) {
  std::replace_if(
      name.begin(), name.end(), [](unsigned char letter) { return letter < ' ' || letter == 0x7f; }, ' ');
  return name;
}

}  // namespace workshop
