#pragma once

#include <span>

#include "engine/output/block.hpp"

namespace warpline::detail {

/// Takes one rank's committed rows, in order, and passes them on in blocks.
class RowSink {
 public:
  using Log = std::function<void(Time time, LpId lp, std::string_view line)>;

  /// `store` and `log` may each be empty.
  RowSink(std::span<const TableSchema> tables, BlockStore store, Log log);

  /// `table` is an index into the tables, or for those of `event_tables` also `trace_table` or `log_table`.
  void append(std::uint32_t table, const Key& key, std::uint32_t lp, ByteView cells);
  /// Passes on the blocks that are not yet full. A file accepts no more rows after those.
  void pass_on_all();
  std::uint64_t rows() const { return rows_; }

 private:
  void pass_on(std::size_t table);

  std::span<const TableSchema> tables_;
  BlockStore store_;
  Log log_;
  std::vector<Block> blocks_;
  std::uint64_t rows_ = 0;
};

}  // namespace warpline::detail
