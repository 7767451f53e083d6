#pragma once

#include <vector>

#include "warpline/detail/types.hpp"

namespace warpline::detail {

/// The model's tables, then `trace`, then `log`, each in its stored form.
std::vector<TableSchema> event_tables(const ModelTypes& model);

/// Appends the event's row of `trace`, as in `Frame::rows`.
void append_trace_row(const Event& event, Bytes& rows);

}  // namespace warpline::detail
