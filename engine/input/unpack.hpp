#pragma once

#include <string>

#include "engine/input/limits.hpp"

namespace warpline::detail {

/// Whether a file that starts so is a gzip file or a zip archive.
bool is_packed(std::string_view start);

/// The content of a gzip file, or the one table in a zip archive. Other bytes come back as they are.
std::string unpack(const std::string& path, std::string bytes, const FileLimits& limits);

}  // namespace warpline::detail
