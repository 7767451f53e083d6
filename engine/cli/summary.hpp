#pragma once

#include <string>

#include "warpline/simulation.hpp"

namespace warpline::detail {

std::string readable_summary(const Result& result, const Options& options);

/// One JSON object on one line.
std::string json_summary(const Result& result, const Options& options);

}  // namespace warpline::detail
