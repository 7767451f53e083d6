#include "warpline/engine/output/block.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

void put(Block::Cells& cells, std::size_t row, const void* value) {
  unsigned char* place = cells.numbers.data() + row * cells.width;
  switch (cells.width) {  // a constant size compiles to one move
    case 8:
      std::memcpy(place, value, 8);
      break;
    case 4:
      std::memcpy(place, value, 4);
      break;
    case 2:
      std::memcpy(place, value, 2);
      break;
    default:
      std::memcpy(place, value, 1);
  }
}

std::uint64_t word_at(const Block::Cells& cells, std::size_t row) {
  std::uint64_t word = 0;
  std::memcpy(&word, cells.numbers.data() + row * sizeof word, sizeof word);
  return word;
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
  if (rows > capacity_) reserve(rows);
  rows_ = rows;
}

std::size_t Block::add_row() {
  if (rows_ == capacity_) [[unlikely]]
    reserve(std::max<std::size_t>(16, 2 * capacity_));
  return rows_++;
}

void Block::append(const Key& key, std::uint32_t lp, ByteView cells) {
  const std::size_t row = add_row();
  auto column = columns_.begin();
  if (of_events_) {
    put(*column++, row, &key.time_word);
    std::memcpy(&(column++)->numbers[row * sizeof lp], &lp, sizeof lp);
  }
  for (ByteReader reader(cells); column != columns_.end() - order_columns; ++column) {
    if (column->width == 0) {
      column->texts[row] = reader.text();
    } else {
      put(*column, row, reader.take(column->width).data());
    }
  }
  put(*column++, row, &key.tie_word);
  put(*column, row, &key.sequence);
}

void Block::append_row_of(const Block& other, std::size_t row) {
  const std::size_t own_row = add_row();
  auto from = other.columns_.begin();
  for (Cells& cells : columns_) {
    if (cells.width == 0) {
      cells.texts[own_row] = from->texts[row];
    } else {
      put(cells, own_row, from->numbers.data() + row * cells.width);
    }
    ++from;
  }
}

Key Block::key_at(std::size_t row) const {
  return {of_events_ ? word_at(columns_.front(), row) : 0, word_at(columns_.end()[-2], row),
          word_at(columns_.back(), row)};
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
