#pragma once

#include <map>

#include "engine/cluster/cluster.hpp"
#include "engine/output/table_file.hpp"

namespace warpline::detail {

/// Merges one table into the result while the run goes on, so that its rows reach the disk only once.
///
/// The ranks gather rows in memory. At a synchronisation point they cut these into stretches of time, and each rank
/// merges and compresses one stretch. The root gets the finished chunks, and itself makes those that span two
/// stretches. It writes them during the next merge, so that the others need not wait.
class LiveMerge {
 public:
  LiveMerge(Cluster& cluster, const TableSchema& stored) : cluster_(cluster), stored_(stored), unwritten_(stored) {}

  /// Adds a rank's next rows.
  void gather(int rank, const Block& block) { gathered_.try_emplace(rank, stored_).first->second.append(block); }
  /// All processes call it together, and only the root has a file. No later row may come before a gathered one.
  void merge(TableFile* file);
  /// Writes what is left. The root calls it after the last merge.
  void write_rest(TableFile& file);

 private:
  std::vector<Key> choose_cuts();
  std::vector<std::uint64_t> deal_out(std::span<const Key> cuts, Cluster::Buffers& buffers);
  void merge_stretch(ByteView parts, std::uint64_t first_row, Bytes& pieces);
  void write_pieces(TableFile& file);
  void write_unwritten(TableFile& file);

  Cluster& cluster_;
  const TableSchema& stored_;
  std::map<int, Block> gathered_;
  Cluster::Buffers outgoing_;
  Cluster::Buffers incoming_;
  std::uint64_t rows_ = 0;  // merged so far
  Bytes pieces_;            // what the last merge made, still to be written
  Block unwritten_;         // the start of the next chunk
  ChunkCompressor compressor_;
};

}  // namespace warpline::detail
