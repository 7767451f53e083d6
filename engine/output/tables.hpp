#pragma once
#include "warpline/lp/types.hpp"
namespace warpline::detail {
class EventTables;
void append_trace_row(const Event&, Bytes&);
}  // namespace warpline::detail
