#pragma once

#include "engine/input/cells.hpp"

namespace warpline::detail {

/// Warns of the first two names in the text columns that differ only by white space or markup.
void warn_of_look_alikes(const TableCells& cells, std::vector<std::string>& warnings);

}  // namespace warpline::detail
