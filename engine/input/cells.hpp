#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "warpline/input_table.hpp"

namespace warpline::detail {

/// The cells of a file's wanted columns, back to back, row by row.
struct TableCells {
  std::string path;
  std::vector<std::string> columns;         // all of the layout's, also those that the file lacks
  std::vector<InputColumn::Kind> kinds;     // by column
  std::vector<std::uint32_t> lines;         // by row
  std::vector<std::uint32_t> bounds = {0};  // of the cells in `text`
  std::string text;
  char decimal = 0;  // for numbers such as 1,234; 0 where nothing settles it
  DateOrder date_order = DateOrder::unknown;

  void add(std::string_view cell) {
    text += cell;
    bounds.push_back(static_cast<std::uint32_t>(text.size()));
  }
  std::size_t count() const { return bounds.size() - 1; }
  InputColumn::Kind kind_at(std::size_t index) const { return kinds[index % kinds.size()]; }
  std::string_view at(std::size_t index) const {
    return std::string_view(text).substr(bounds[index], bounds[index + 1] - bounds[index]);
  }
};

}  // namespace warpline::detail
