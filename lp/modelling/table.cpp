#include "warpline/table.hpp"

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

const std::string& text_in(const void* row, const Column& column) {
  return *reinterpret_cast<const std::string*>(static_cast<const char*>(row) + column.offset);
}

/// Checks the labels now. HDF5 would refuse bad ones only at the first rows, which may come at the end of the run.
void check_labels(const Column& column) {
  const std::set<std::string> distinct(column.labels.begin(), column.labels.end());
  const bool is_integer = column.type != CellType::real && column.type != CellType::text;
  if (!is_integer || distinct.size() != column.labels.size() || distinct.contains("")) {
    throw ModelError("the column '", column.name, "' needs an enum or integer type and distinct, non-empty labels");
  }
  if (column.width == 1 && distinct.size() > (column.type == CellType::signed_integer ? 128U : 256U)) {
    throw ModelError("the column '", column.name, "' needs a wider type for its ", distinct.size(), " labels");
  }

  constexpr std::size_t most_bytes = 65'000;  // an enum is one message of at most 64 KiB in its dataset's header
  std::size_t bytes = 0;
  for (const std::string& label : column.labels) bytes += label.size() + 1 + column.width;
  if (bytes > most_bytes) {
    throw InputError("the ", distinct.size(), " labels of the column '", column.name, "' take ", bytes,
                     " bytes, but a result file has room for ", most_bytes, "; use shorter or fewer names");
  }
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
  if (!column.labels.empty()) check_labels(column);
  columns.push_back(std::move(column));
}

std::size_t TableSchema::packed_size(const void* row) const {
  std::size_t size = 0;
  for (const Column& column : columns) {
    size += column.type == CellType::text ? sizeof(std::uint64_t) + text_in(row, column).size() : column.width;
  }
  return size;
}

void TableSchema::pack(const void* row, unsigned char* cells) const {
  for (const Column& column : columns) {
    if (column.type == CellType::text) {
      const std::string& text = text_in(row, column);
      const std::uint64_t size = text.size();
      std::memcpy(cells, &size, sizeof size);
      cells = std::copy(text.begin(), text.end(), cells + sizeof size);
    } else {
      copy_number(cells, static_cast<const char*>(row) + column.offset, column.width);
      cells += column.width;
    }
  }
}

}  // namespace warpline::detail
