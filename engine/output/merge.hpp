#pragma once

#include <span>

#include "engine/output/block.hpp"

namespace warpline::detail {

/// Merges the ranks' rows of one table in event order, streaming.
class TableMerger {
 public:
  /// The merger stops after `rows` rows.
  TableMerger(const TableSchema& stored, std::uint64_t rows, BlockStore store)
      : stored_(stored), rows_left_(rows), store_(std::move(store)), merged_(stored) {}

  void keep_order_columns() { keeps_order_columns_ = true; }
  /// Adds the sources' rows, except the first `skipped`. They must all come after those of earlier calls.
  void add(std::span<const BlockSource> sources, std::uint64_t skipped = 0);
  bool done() const { return rows_left_ == 0; }
  void flush();

 private:
  void take_picks();

  const TableSchema& stored_;
  std::uint64_t rows_left_;
  BlockStore store_;
  bool keeps_order_columns_ = false;
  Block merged_;
  std::vector<Block::Pick> picks_;
};

}  // namespace warpline::detail
