#pragma once

#include <vector>

#include "warpline/engine/cli/flag_table.hpp"

namespace warpline::detail {

/// Every flag's value, and `<name>_crc32` for each input file. Throws InputError if one cannot be read.
std::vector<Parameter> parameters_of(const FlagTable& table);

}  // namespace warpline::detail
