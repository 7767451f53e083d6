#pragma once

#include <span>

#include "warpline/engine/output/block.hpp"

namespace warpline::detail {

/// Merges the ranks' rows of one table in event order, streaming.
class TableMerger {
 public:
  TableMerger(const TableSchema& stored, BlockStore store)
      : stored_(stored), store_(std::move(store)), merged_(stored) {}

  /// Adds the sources' rows, which all come after those of earlier calls.
  void add(std::span<const BlockSource> sources);
  void flush();

 private:
  void take_picks();

  const TableSchema& stored_;
  BlockStore store_;
  Block merged_;
  std::vector<Block::Pick> picks_;
};

}  // namespace warpline::detail
