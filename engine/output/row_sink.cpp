#include "engine/output/row_sink.hpp"

#include "warpline/detail/frame.hpp"

namespace warpline::detail {

RowSink::RowSink(std::span<const TableSchema> tables, BlockStore store, Log log)
    : tables_(tables), store_(std::move(store)), log_(std::move(log)), blocks_(tables.begin(), tables.end()) {}

void RowSink::append(std::uint32_t table, const Key& key, std::uint32_t lp, ByteView cells) {
  if (table == log_table && log_) log_(key.time(), lp, ByteReader(cells).text());
  if (!store_) return;
  const std::size_t index = table >= trace_table ? tables_.size() - 2 + (table - trace_table) : table;
  blocks_[index].append(key, lp, cells);
  ++rows_;
  if (blocks_[index].rows() == Block::full) pass_on(index);
}

void RowSink::pass_on_all() {
  for (std::size_t table = 0; table < blocks_.size(); ++table) {
    if (blocks_[table].rows() > 0) pass_on(table);
  }
}

void RowSink::pass_on(std::size_t table) {
  store_(tables_[table], blocks_[table]);
  blocks_[table].clear();
}

}  // namespace warpline::detail
