#pragma once

#include <optional>

#include "engine/input/records.hpp"
#include "engine/input/units.hpp"
#include "warpline/input_table.hpp"

namespace warpline::detail {

/// How a file's cells map to a layout's columns.
struct TableHeader {
  struct Place {
    InputColumn column;
    std::optional<std::size_t> cell;  // none where the file lacks the column
    bool is_required = false;
    const Unit* unit = nullptr;  // that the title names
    std::string title = {};
  };

  RecordReader body;  // stands before the first row of data
  std::vector<Place> places;
  std::vector<std::string> titles;  // empty in a headerless file
  std::size_t width = 0;
  std::vector<std::size_t> unused = {};  // the cells that neither give a column nor are named in --rename
};

/// Finds the delimiter and the header row together: the pair that shows most of the layout's columns.
TableHeader find_header(const std::string& path, std::string_view text, const TableLayout& layout,
                        const std::vector<std::string>& renames, std::vector<std::string>& warnings);

}  // namespace warpline::detail
