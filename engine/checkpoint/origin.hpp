#pragma once

#include <optional>

#include "engine/checkpoint/folder.hpp"
#include "engine/checkpoint/notes.hpp"
#include "engine/cluster/cluster.hpp"
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// The checkpoint that a run starts from.
struct Origin {
  CheckpointFolder folder;
  std::uint64_t number;
  Manifest manifest;
  bool is_fork;
  std::optional<Notes> notes = {};
};

/// The newest good checkpoint that --resume or --fork-from leads to, verified. All processes call it together.
/// Throws an InputError where there are checkpoints but none will do.
std::optional<Origin> find_origin(Cluster& cluster, const ModelBase& model, const Options& options);

}  // namespace warpline::detail
