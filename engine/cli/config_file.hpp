#pragma once

#include <string>

#include "engine/cli/flag_table.hpp"

namespace warpline::detail {

/// Sets flags from a TOML file and returns how many. Throws InputError as "FILE:LINE: cause".
std::size_t read_config(const std::string& path, FlagTable& table);

}  // namespace warpline::detail
