#include "engine/text/readable.hpp"

#include <array>
#include <cmath>
#include <cstdio>

#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

std::string printed(const char* format, double value) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), format, value);
  return text.data();
}

/// Three digits, and the first of the units that allows it. Each unit is `step` times the one before.
std::string scaled(double amount, double step, const std::array<const char*, 5>& units) {
  std::size_t unit = 0;
  for (; amount >= 999.5 && unit + 1 < units.size(); ++unit) amount /= step;
  return printed("%.3g", amount) + units[unit];
}

}  // namespace

std::string grouped_text(std::uint64_t count) {
  std::string text = std::to_string(count);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
  return text;
}

std::string compact_text(double amount) { return scaled(amount, 1000, {"", "k", "M", "G", "T"}); }

std::string bytes_text(std::uint64_t bytes) {
  return scaled(static_cast<double>(bytes), 1024, {" B", " KB", " MB", " GB", " TB"});
}

std::string rounded_text(double value) {
  if (std::isnan(value)) return "nan";
  return printed(std::abs(value) >= 1e5 && std::abs(value) < 1e15 ? "%.0f" : "%.6g", value);
}

std::string percent_text(double share) { return printed("%.1f%%", 100 * share); }

std::string duration_text(double seconds) {
  if (seconds < 0.01) return printed("%.2g ms", 1000 * seconds);
  if (seconds < 59.5) return printed("%.2g s", seconds);
  const double whole = std::round(seconds);
  if (whole < 3600) return concat(std::floor(whole / 60), " min ", std::fmod(whole, 60), " s");
  if (whole >= 48 * 3600) return printed("%.3g days", whole / (24 * 3600));
  return concat(std::floor(whole / 3600), " h ", std::floor(std::fmod(whole, 3600) / 60), " min");
}

std::string joined(const std::vector<std::string>& words, std::string_view separator) {
  std::string text;
  for (const std::string& word : words) text.append(&word == words.data() ? "" : separator).append(word);
  return text;
}

}  // namespace warpline::detail
