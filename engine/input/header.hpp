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
  };

  RecordReader body;  // stands before the first row of data
  std::vector<Place> places;
  std::vector<std::string> titles;  // empty in a headerless file
  std::size_t width = 0;
};

/// Finds the delimiter and the header row together: the pair that shows most of the layout's columns.
TableHeader find_header(const std::string& path, std::string_view text, const TableLayout& layout,
                        const std::vector<std::string>& renames, std::vector<std::string>& warnings);

}  // namespace warpline::detail
