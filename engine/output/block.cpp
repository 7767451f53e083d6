#include "engine/output/block.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

template <class Number>
void put(Block::Cells& cells, std::size_t row, Number value) {
  std::memcpy(cells.numbers.data() + row * sizeof value, &value, sizeof value);
}

template <std::size_t Width>
void gather_numbers(unsigned char* target, std::span<const Block::Pick> picks, std::size_t column) {
  for (const Block::Pick& pick : picks) {
    std::memcpy(target, pick.block->column(column).numbers.data() + pick.row * Width, Width);
    target += Width;
  }
}

}  // namespace

Block::Block(const TableSchema& stored) : of_events_(stored.of_events) {
  for (const Column& column : stored.columns)
    columns_.push_back({column.type == CellType::text ? 0 : column.width, {}, {}});
}

void Block::reserve(std::size_t capacity) {
  capacity_ = capacity;
  for (Cells& cells : columns_) {
    cells.numbers.resize(capacity * cells.width);
    if (cells.width == 0) cells.texts.resize(capacity);
  }
}

void Block::resize(std::size_t rows) {
  if (rows > capacity_) reserve(std::max(rows, capacity_ + capacity_ / 4));
  rows_ = rows;
}

void Block::append(const Key& key, std::uint32_t lp, ByteView cells) {
  if (rows_ == capacity_) [[unlikely]]
    reserve(std::max<std::size_t>(16, 2 * capacity_));
  const std::size_t row = rows_++;
  Cells* column = columns_.data();
  Cells* const order = column + columns_.size() - order_columns;
  if (of_events_) {
    put(*column++, row, key.time_word);
    put(*column++, row, lp);
  }
  for (ByteReader reader(cells); column != order; ++column) {
    if (const std::size_t width = column->width; width != 0) {
      copy_number(column->numbers.data() + row * width, reader.take(width).data(), width);
    } else {
      column->texts[row] = reader.text();
    }
  }
  put(order[0], row, key.tie_word);
  put(order[1], row, key.sequence);
}

void Block::gather(std::span<const Pick> picks, std::size_t columns) {
  const std::size_t first = rows_;
  resize(first + picks.size());
  for (std::size_t index = 0; index < columns; ++index) {
    Cells& cells = columns_[index];
    unsigned char* target = cells.numbers.data() + first * cells.width;
    if (cells.width == 8) gather_numbers<8>(target, picks, index);
    if (cells.width == 4) gather_numbers<4>(target, picks, index);
    if (cells.width == 2) gather_numbers<2>(target, picks, index);
    if (cells.width == 1) gather_numbers<1>(target, picks, index);
    for (std::size_t pick = 0; cells.width == 0 && pick < picks.size(); ++pick) {
      cells.texts[first + pick] = picks[pick].block->column(index).texts[picks[pick].row];
    }
  }
}

bool has_text(const TableSchema& stored) {
  return std::ranges::any_of(stored.columns, [](const Column& column) { return column.type == CellType::text; });
}

TableSchema stored_form(const TableSchema& schema) {
  TableSchema stored = schema;
  if (schema.of_events)
    stored.columns.insert(stored.columns.begin(), {Column::of<Time>("time"), Column::of<std::uint32_t>("lp")});
  stored.columns.push_back(Column::of<std::uint64_t>("_tie"));
  stored.columns.push_back(Column::of<std::uint64_t>("_sequence"));
  return stored;
}

}  // namespace warpline::detail
