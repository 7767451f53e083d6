#pragma once

#include "shop.hpp"

namespace workshop {

/// Reads a job-shop instance in OR-Library's or Taillard's layout. Jobs and machines are named by their numbers.
/// In a file of several, `wanted` is one's name, or its place from 1.
Shop read_or_library(const std::string& path, std::string_view text, const std::string& wanted,
                     std::vector<std::string>& warnings);

}  // namespace workshop
