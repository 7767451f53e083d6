#pragma once

#include <functional>
#include <string>
#include <vector>

#include "warpline/key.hpp"
#include "warpline/table.hpp"

namespace warpline::detail {

/// Consecutive rows of a table, by column. The columns are those of `stored_form`.
class Block {
 public:
  static constexpr std::size_t full = 16384;  // also the rows of an HDF5 chunk

  struct Cells {
    std::size_t width = 0;  // 0 for text
    Bytes numbers;
    std::vector<std::string> texts;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
      archive& width& numbers& texts;
    }
  };

  struct Pick {
    const Block* block;
    std::size_t row;
  };

  Block() = default;
  explicit Block(const TableSchema& stored);

  /// `cells` is a packed row, without time and lp.
  void append(const Key& key, std::uint32_t lp, ByteView cells);
  /// Appends those rows, but fills only the first `columns`.
  void gather(std::span<const Pick> picks, std::size_t columns);
  /// Leaves the new rows for the caller to fill.
  void resize(std::size_t rows);
  void clear() { rows_ = 0; }

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_.size(); }
  Key key_at(std::size_t row) const {
    return {of_events_ ? word_at(columns_.front(), row) : 0, word_at(columns_.end()[-2], row),
            word_at(columns_.back(), row)};
  }
  Cells& column(std::size_t index) { return columns_[index]; }
  const Cells& column(std::size_t index) const { return columns_[index]; }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& columns_& rows_& capacity_& of_events_;
  }

 private:
  static std::uint64_t word_at(const Cells& cells, std::size_t row) {
    std::uint64_t word = 0;
    std::memcpy(&word, cells.numbers.data() + row * sizeof word, sizeof word);
    return word;
  }
  void reserve(std::size_t capacity);

  std::vector<Cells> columns_;
  std::size_t rows_ = 0;
  std::size_t capacity_ = 0;
  bool of_events_ = false;
};

/// Takes a table's blocks in order. All but the last are full.
using BlockStore = std::function<void(const TableSchema& stored, const Block& block)>;

/// Fills the block with a table's next rows, or returns false at its end.
using BlockSource = std::function<bool(Block& block)>;

/// How many columns at the end of `stored_form` only serve to merge rows in order.
inline constexpr std::size_t order_columns = 2;

/// Whether the table has a text column. HDF5 keeps text outside the chunks, so no rank can prepare those for another.
bool has_text(const TableSchema& stored);

/// The table as it is stored: with `_tie` and `_sequence` at the end, and for events `time` and `lp` in front.
TableSchema stored_form(const TableSchema& schema);

}  // namespace warpline::detail
