#pragma once

#include <string>

namespace warpline::detail {

/// The content of a gzip file, or the one table in a zip archive. Other bytes come back as they are.
std::string unpack(const std::string& path, std::string bytes, std::size_t most_bytes);

/// Throws an InputError for a file above the limit.
void check_size(const std::string& path, std::size_t bytes, std::size_t most_bytes);

}  // namespace warpline::detail
