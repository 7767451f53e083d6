#pragma once

#include "engine/checkpoint/notes.hpp"
#include "engine/checkpoint/stored_file.hpp"
#include "engine/cluster/cluster.hpp"
#include "engine/scheduler/scheduler.hpp"

// A part is one rank's LPs and pending events. Both go by LP id, so any number of ranks can read it.

namespace warpline::detail {

/// The rank must be quiescent.
StoredFile write_part(const std::filesystem::path& path, Scheduler& scheduler);

/// Takes from a verified part what belongs to this rank, whose LPs must exist.
void unpack_part(ByteView part, Scheduler& scheduler);
/// Splits what belongs to other ranks into a part for each, with its size in front.
void forward_part(ByteView part, const Scheduler& scheduler, Cluster::Buffers& buffers);

/// The notes are one more part, which holds no LP.
inline bool holds_notes(const StoredFile& part) { return part.low == outside; }
StoredFile write_notes(const std::filesystem::path& path, const Notes& notes);
std::optional<Notes> read_notes(const std::filesystem::path& folder, const std::vector<StoredFile>& parts);

}  // namespace warpline::detail
