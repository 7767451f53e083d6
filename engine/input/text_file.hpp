#pragma once

#include <string>
#include <vector>

namespace warpline::detail {

/// Reads a file as UTF-8 with '\n' for every line end. A BOM overrides `encoding`; with neither, it is detected.
std::string read_text_file(const std::string& path, const std::string& encoding, std::size_t most_bytes,
                           std::vector<std::string>& warnings);

}  // namespace warpline::detail
