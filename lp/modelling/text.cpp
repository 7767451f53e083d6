#include "warpline/text.hpp"

#include <array>
#include <boost/core/demangle.hpp>
#include <cctype>
#include <charconv>
#include <cmath>

namespace warpline {

std::string to_text(double value) {
  if (std::isnan(value)) return "nan";
  std::array<char, 48> digits{};
  const bool is_count = value == std::trunc(value) && std::abs(value) < 1e15;  // 100000, not 1e+05
  char* end = is_count ? std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed).ptr
                       : std::to_chars(digits.begin(), digits.end(), value).ptr;
  return {digits.data(), end};
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string full_name(const std::type_info& type) { return boost::core::demangle(type.name()); }

std::string short_name(const std::type_info& type) {
  std::string own;
  int template_depth = 0;
  for (const char letter : full_name(type)) {
    if (letter == '<') ++template_depth;
    if (template_depth == 0) own += letter;
    if (template_depth == 0 && letter == ':') own.clear();
    if (letter == '>') --template_depth;
  }
  std::string snake;
  bool after_lower = false;
  for (const unsigned char letter : own) {
    if (std::isupper(letter) && after_lower) snake += '_';
    after_lower = std::islower(letter) != 0;
    snake += static_cast<char>(std::tolower(letter));
  }
  return snake;
}

}  // namespace warpline
