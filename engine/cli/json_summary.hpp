#pragma once

#include <string>

#include "warpline/simulation.hpp"

namespace warpline::detail {

/// One JSON object on one line. NaN and infinity become null, and bytes that are not UTF-8 become U+FFFD.
std::string json_summary(const Result& result, const Options& options);

}  // namespace warpline::detail
