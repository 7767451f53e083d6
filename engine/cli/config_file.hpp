#pragma once

#include <string>

#include "warpline/engine/cli/flag_table.hpp"

namespace warpline::detail {

/// Sets flags from a TOML file. Throws InputError as "FILE:LINE: cause".
void read_config(const std::string& path, FlagTable& table);

}  // namespace warpline::detail
