#pragma once

#include "engine/input/cells.hpp"

namespace warpline::detail {

/// Looks at a file's dates together: returns their order, warns of what is assumed, and rejects dates that clash.
DateOrder choose_date_order(const TableCells& cells, DateOrder given, std::vector<std::string>& warnings);

}  // namespace warpline::detail
