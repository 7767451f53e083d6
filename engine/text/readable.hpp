#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

// Numbers for people to read.

namespace warpline::detail {

/// Such as "1,234,567".
std::string grouped_text(std::uint64_t count);

/// Such as "1.23M".
std::string compact_text(double amount);

/// Such as "1.5 GB".
std::string bytes_text(std::uint64_t bytes);

/// Six significant digits, or all that stand before the point.
std::string rounded_text(double value);

/// Such as "97.5%".
std::string percent_text(double share);

/// Such as "0.25 s", "3 min 20 s" or "2 h 5 min".
std::string duration_text(double seconds);

std::string joined(const std::vector<std::string>& words, std::string_view separator);

}  // namespace warpline::detail
