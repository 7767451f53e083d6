#pragma once

#include <vector>

#include "warpline/engine/output/columns.hpp"
#include "warpline/engine/output/tables.hpp"

namespace warpline::detail {

/// Takes one rank's committed rows, in event order, and passes them on in blocks of columns.
class RowSink {
 public:
  using Log = std::function<void(const Key& key, LpId lp, std::string_view line)>;

  /// `store` may be null, where only the log is wanted.
  RowSink(const EventTables& tables, BlockStore* store, Log log);

  /// `table` and `cells` are as in `Frame::rows`.
  void append_event_row(std::uint32_t table, const Key& key, std::uint32_t lp, ByteView cells);
  /// Passes on the blocks that are not yet full.
  void flush();
  std::uint64_t rows() const { return rows_; }

 private:
  const EventTables& tables_;
  BlockStore* store_;
  Log log_;
  std::vector<Block> blocks_;
  std::uint64_t rows_ = 0;
};

}  // namespace warpline::detail
