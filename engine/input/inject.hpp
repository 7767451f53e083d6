#pragma once

#include <functional>

#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// `envelope.target` is an LP's id; `payload` is as `Payloads::encode` writes it.
using AddEvent = std::function<void(const Envelope& envelope, ByteView payload)>;

/// Reads the table `options.inject`. Events of one time run in the order of their rows.
void read_injected(const ModelBase& model, const Options& options, const AddEvent& add);

/// The LP in the row's column `lp`, by name or else by index.
LpId lp_named_in(const TableRow& row, const ModelBase& model);

}  // namespace warpline::detail
