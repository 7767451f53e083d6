#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>
#include "engine/text/readable.hpp"

// Each parser takes the whole text or throws InputError.

namespace warpline::detail {

/// Takes "inf", but not NaN.
double parse_real(std::string_view text);

/// Takes a form such as "1e6" where it is exactly a whole number. For int, unsigned, int64_t and uint64_t.
template <class Integer>
Integer parse_integer(std::string_view text);

bool parse_switch(std::string_view text);

/// Such as "64M" or "1.5GiB". Every unit is a power of 1024.
std::uint64_t parse_size(std::string_view text);

/// Seconds, from "90", "0.5s", "10m", "2h", "1d", or SLURM's "01:30:00", "30:00" and "2-12:00:00".
double parse_duration(std::string_view text);

/// A line that a POSIX shell splits into these words.
std::string shell_line(const std::vector<std::string>& words);

}  // namespace warpline::detail
