#include "spelling.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string_view>
#include <unordered_map>
#include <warpline/warpline.hpp>

namespace epidemic {
namespace {

bool is_number(const std::string& name) { return name.find_first_not_of("0123456789") == std::string::npos; }

/// Without ASCII letter case, spaces, Markdown's marks, leading zeros and a closing full stop. 7.0 and 7E+00 give that
/// of 7.
std::string outline(std::string_view name) {
  double value = 0;
  const char* end = name.data() + name.size();
  const auto [stop, error] = std::from_chars(name.data(), end, value);
  if (error == std::errc() && stop == end && std::abs(value) < 0x1p53 && value == std::trunc(value)) {
    return std::to_string(static_cast<long long>(value));
  }
  if (name.ends_with('.')) name.remove_suffix(1);
  std::string letters;
  for (const char letter : warpline::lower_case(name)) {
    if (std::string_view(" *`\xc2\xa0").find(letter) != std::string_view::npos || (letter == '0' && letters.empty()))
      continue;
    letters += letter;
  }
  return letters;
}

/// Finds U+0300 to U+033F and U+FF00 to U+FF7F by their first bytes in UTF-8.
bool has_look_alike(const std::string& name) {
  const auto has = [&](const char* bytes) { return name.find(bytes) != std::string::npos; };
  return has("\xcc") || has("\xef\xbc") || has("\xef\xbd");
}

}  // namespace

std::vector<Doubt> doubtful_spellings(const std::vector<std::string>& names) {
  std::vector<Doubt> doubts;
  std::unordered_map<std::string, const std::string*> by_outline;
  for (const std::string& name : names) {
    const auto [earlier, is_new] = by_outline.try_emplace(outline(name), &name);
    if (is_new) continue;
    doubts.push_back({name, "and '" + *earlier->second + "' count as two people"});
    break;
  }
  const auto numbers = static_cast<std::size_t>(std::ranges::count_if(names, is_number));
  if (numbers < names.size() && 2 * numbers > names.size()) {
    doubts.push_back(
        {*std::ranges::find_if_not(names, is_number), "counts as a person, though most are plain numbers"});
  }
  if (const auto odd = std::ranges::find_if(names, has_look_alike); odd != names.end()) {
    doubts.push_back(
        {*odd, "has a separate accent or a full-width letter; its usual spelling would be another person"});
  }
  const auto has_markup = [](const std::string& name) { return name.find_first_of("<\t\x1b") != std::string::npos; };
  if (const auto odd = std::ranges::find_if(names, has_markup); odd != names.end())
    doubts.push_back({*odd, "holds markup or a tab; its plain spelling would be another person"});
  return doubts;
}

}  // namespace epidemic
