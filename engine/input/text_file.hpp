#pragma once

#include <string>

#include "engine/input/limits.hpp"

namespace warpline::detail {

/// Reads a file as UTF-8 with '\n' for every line end. An empty `encoding` is UTF-8.
std::string read_text_file(const std::string& path, const std::string& encoding, const FileLimits& limits);

}  // namespace warpline::detail
