#pragma once

#include <string>

#include "warpline/simulation.hpp"

namespace warpline::detail {

std::string readable_summary(const Result& result, const Options& options);

}  // namespace warpline::detail
