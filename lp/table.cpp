#include "warpline/lp/table.hpp"

#include <algorithm>
#include <bit>
#include <set>

namespace warpline::detail {
namespace {

static_assert(std::endian::native == std::endian::little);

std::uint64_t read_unsigned(const void* cell, std::size_t width) {
  std::uint64_t value = 0;
  std::memcpy(&value, cell, width);
  return value;
}

}  // namespace

void check_name(std::string_view what, std::string_view name) {
  if (name.empty() || name == "." || name.front() == '_' || name.find('/') != std::string_view::npos) {
    throw ModelError("'", name, "' cannot name a ", what, ": it must not be empty, start with '_' or hold '/'");
  }
}

double Column::read_number(ByteReader& cells) const {
  if (type == CellType::real) return width == sizeof(float) ? cells.value<float>() : cells.value<double>();
  const std::uint64_t bits = read_unsigned(cells.take(width).data(), width);
  if (type == CellType::unsigned_integer) return static_cast<double>(bits);
  const std::size_t unused = 64 - 8 * width;
  return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
}

void TableSchema::add(Column column) {
  check_name("column", column.name);
  const auto same_name = [&](const Column& other) { return other.name == column.name; };
  if ((of_events && (column.name == "time" || column.name == "lp")) ||
      std::any_of(columns.begin(), columns.end(), same_name)) {
    throw ModelError("the table '", name, "' already has a column '", column.name, "'");
  }
  const std::set<std::string> distinct(column.labels.begin(), column.labels.end());
  const bool is_integer = column.type != CellType::real && column.type != CellType::text;
  if (!column.labels.empty() && (!is_integer || distinct.size() != column.labels.size() || distinct.contains(""))) {
    throw ModelError("the column '", column.name, "' needs an enum or integer type and distinct, non-empty labels");
  }
  columns.push_back(std::move(column));
}

void TableSchema::pack(const void* row, Bytes& cells) const {
  for (const Column& column : columns) {
    const void* cell = static_cast<const char*>(row) + column.offset;
    if (column.type == CellType::text) {
      append_text(cells, *static_cast<const std::string*>(cell));
    } else {
      append_bytes(cells, cell, column.width);
    }
  }
}

}  // namespace warpline::detail
