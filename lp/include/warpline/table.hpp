#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <vector>

#include "warpline/detail/bytes.hpp"

namespace warpline {
namespace detail {

enum class CellType : std::uint8_t { signed_integer, unsigned_integer, real, text };

struct Column {
  std::string name;
  CellType type = CellType::real;
  std::size_t width = sizeof(double);  // of a number
  std::size_t offset = 0;              // in the model's row struct
  std::vector<std::string> labels;     // of the values 0, 1, 2, ... where the column is an enum
  bool is_enum = false;
  bool holds_lps = false;

  template <class Cell>
  static Column of(std::string name, std::vector<std::string> labels = {}) {
    static_assert(std::is_arithmetic_v<Cell> || std::is_enum_v<Cell> || std::is_same_v<Cell, std::string>,
                  "A table column must be a number, a bool, an enum or a std::string.");
    static_assert(!std::is_same_v<Cell, long double>, "Use double, not long double, for a table column.");
    if (std::is_same_v<Cell, bool>) labels = {"FALSE", "TRUE"};  // which h5py reads as bool
    CellType type = CellType::unsigned_integer;
    if (std::is_signed_v<Cell> || std::is_same_v<Cell, bool>) type = CellType::signed_integer;
    if constexpr (std::is_enum_v<Cell>) {
      const bool labels_need_the_sign_bit = sizeof(Cell) == 1 && labels.size() > 128;
      if (std::is_signed_v<std::underlying_type_t<Cell>> && !labels_need_the_sign_bit) type = CellType::signed_integer;
    }
    if (std::is_floating_point_v<Cell>) type = CellType::real;
    if (std::is_same_v<Cell, std::string>) type = CellType::text;
    return {std::move(name), type, sizeof(Cell), 0, std::move(labels), std::is_enum_v<Cell>};
  }

  /// Reads this column's number from a packed row.
  double read_number(ByteReader& cells) const;
};

/// The columns of a table, other than `time` and `lp`. A packed row is its cells back to back.
struct TableSchema {
  std::string name;
  std::vector<Column> columns;
  const std::type_info* row_type = nullptr;
  bool of_events = true;  // false for /lps and /engine, which have no time and no lp

  std::string path() const { return of_events ? "tables/" + name : name; }
  void add(Column column);
  /// Of a row struct, once packed.
  std::size_t packed_size(const void* row) const;
  void pack(const void* row, unsigned char* cells) const;
};

/// Throws a ModelError unless `name` can name a dataset, group or attribute.
void check_name(std::string_view what, std::string_view name);

}  // namespace detail

/// Names the columns of a table whose rows are `Row` structs.
template <class Row>
class TableBuilder {
 public:
  explicit TableBuilder(detail::TableSchema& schema) : schema_(schema) {}

  /// With `labels` for its values 0, 1, 2, ..., an enum or integer is stored as an HDF5 enum.
  template <class Cell>
  TableBuilder& column(std::string name, Cell Row::*member, std::vector<std::string> labels = {}) {
    const Row sample{};
    detail::Column column = detail::Column::of<Cell>(std::move(name), std::move(labels));
    column.offset = static_cast<std::size_t>(reinterpret_cast<const char*>(&(sample.*member)) -
                                             reinterpret_cast<const char*>(&sample));
    schema_.add(std::move(column));
    return *this;
  }

  /// A column of LP ids, which readers show as names. A value that is no LP's id, such as -1, shows as missing.
  template <class Cell>
  TableBuilder& lp_column(std::string name, Cell Row::*member) {
    static_assert(std::is_integral_v<Cell>, "A column of LPs must hold integers.");
    column(std::move(name), member);
    schema_.columns.back().holds_lps = true;
    return *this;
  }

 private:
  detail::TableSchema& schema_;
};

}  // namespace warpline
