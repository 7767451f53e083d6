#pragma once

#include "engine/input/cells.hpp"
#include "engine/input/header.hpp"

namespace warpline::detail {

/// Adds the rows below the header that hold data to `cells`, and warns of the odd ones.
void read_body(TableHeader& header, TableCells& cells, std::vector<std::string>& warnings);

}  // namespace warpline::detail
