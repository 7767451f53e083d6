#pragma once

#include <string>
#include <vector>

#include "engine/input/limits.hpp"

namespace warpline::detail {

/// Reads a file as UTF-8 with '\n' for every line end. A BOM overrides `encoding`; with neither, it is detected.
std::string read_text_file(const std::string& path, const std::string& encoding, const FileLimits& limits,
                           std::vector<std::string>& warnings);

}  // namespace warpline::detail
