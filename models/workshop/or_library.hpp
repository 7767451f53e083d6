#pragma once

#include "shop.hpp"

namespace workshop {

/// Reads one job-shop instance in OR-Library's format. Jobs and machines are named by their numbers, from 0.
Shop read_or_library(const std::string& path, std::string_view text);

}  // namespace workshop
