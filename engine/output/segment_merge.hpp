#pragma once

#include <filesystem>
#include <span>

#include "engine/cluster/cluster.hpp"
#include "engine/output/table_file.hpp"

namespace warpline::detail {

/// The segments that the ranks wrote between two checkpoints, or up to the end. All its rows come before those of the
/// next epoch.
using Epoch = std::vector<std::filesystem::path>;

/// A merge opens any further ones anew for each block.
inline constexpr std::size_t most_open_segments = 64;

/// Where a merged table goes.
struct MergeTarget {
  TableFile& file;
  std::filesystem::path scratch_folder;
};

/// Merges a table's segments in event order. All processes call it together, and only the root has epochs and a target.
/// Ranks share a large table: each merges and compresses a stretch of it, and the root joins the finished chunks.
void merge_segments(Cluster& cluster, const TableSchema& stored, std::span<const Epoch> epochs,
                    const MergeTarget* target);

/// Merges segments of one epoch into another segment.
void join_segments(const Epoch& segments, std::span<const TableSchema> tables, TableFile& file);

}  // namespace warpline::detail
