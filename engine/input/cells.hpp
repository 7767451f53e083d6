#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/input/units.hpp"
#include "warpline/input_table.hpp"

namespace warpline::detail {

/// The cells of a file's wanted columns, back to back, row by row.
struct TableCells {
  struct Column {
    std::string name;
    std::string title;
    InputColumn::Kind kind = {};
    Conversion conversion = {};
    bool is_present = false;
    bool may_say_missing = false;  // with a word such as NA
  };

  std::string path;
  std::vector<Column> columns;              // all of the layout's, also those that the file lacks
  std::vector<std::uint32_t> lines;         // by row
  std::vector<std::uint32_t> bounds = {0};  // of the cells in `text`
  std::string text;
  char decimal = 0;  // for numbers such as 1,234; 0 where nothing settles it
  DateOrder date_order = DateOrder::unknown;
  std::string serial_dates;
  const Unit* duration_format = nullptr;
  std::vector<IgnoredColumn> ignored;

  void add(std::string_view cell) {
    text += cell;
    bounds.push_back(static_cast<std::uint32_t>(text.size()));
  }
  std::size_t count() const { return bounds.size() - 1; }
  const Column& column_at(std::size_t index) const { return columns[index % columns.size()]; }
  std::size_t line_at(std::size_t index) const { return lines[index / columns.size()]; }
  /// Calls `visit(cell, index)` for the filled cells of the columns that `is_wanted`, row by row.
  template <class Wanted, class Visit>
  void for_each_in(const Wanted& is_wanted, const Visit& visit) const {
    std::vector<std::size_t> chosen;
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (columns[column].is_present && is_wanted(columns[column])) chosen.push_back(column);
    }
    for (std::size_t first = 0; first < count(); first += columns.size()) {
      for (const std::size_t column : chosen) {
        if (const std::string_view cell = at(first + column); !cell.empty()) visit(cell, first + column);
      }
    }
  }
  std::string_view at(std::size_t index) const {
    return std::string_view(text).substr(bounds[index], bounds[index + 1] - bounds[index]);
  }
};

}  // namespace warpline::detail
