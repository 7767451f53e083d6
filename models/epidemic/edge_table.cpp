#include "edge_table.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "bare_list.hpp"

namespace epidemic {
namespace {

using warpline::concat;
using warpline::InputError;
using warpline::InputTable;
using warpline::TableRow;
using Columns = std::vector<std::string>;

warpline::TableLayout edge_layout(Columns headerless = {}) {
  constexpr auto text = warpline::InputColumn::Kind::text;
  return {.required = {{"from", {"source", "node1", "person1", "from_node_id"}, text},
                       {"to", {"target", "node2", "person2", "to_node_id"}, text}},
          .optional = {{"weight"}},
          .headerless = std::move(headerless)};
}

/// Only for a file that is known to have titles: elsewhere "u" and "v" are people.
warpline::TableLayout layout_with_short_titles() {
  warpline::TableLayout layout = edge_layout();
  layout.required[0].fallbacks = {"src", "id1", "u", "i"};
  layout.required[1].fallbacks = {"dst", "id2", "v", "j"};
  return layout;
}

bool is_figure(const std::string& cell) {
  return cell.find_first_not_of("0123456789.,+-eE\"") == std::string::npos &&
         cell.find_first_of("0123456789") != std::string::npos;
}

/// Any name but the three that are read skips its column.
Columns columns_named(const std::string& list, std::size_t width) {
  Columns columns = cells_of(warpline::lower_case(list), ',');
  const auto count = [&](const char* name) { return std::ranges::count(columns, name); };
  if (count("from") != 1 || count("to") != 1 || count("weight") > 1 || columns.size() > width) {
    throw InputError("--edge-columns: expected from and to among at most the file's ", width,
                     " columns, such as from,to,weight or time,from,to, got '", list, "'");
  }
  std::ranges::replace_if(
      columns, [](const std::string& name) { return name != "from" && name != "to" && name != "weight"; }, "");
  columns.resize(width);
  return columns;
}

/// Whether the column holds Unix times, or in rising order the steps of 20 seconds that contact sensors log.
bool holds_times(const InputTable& table, std::string_view column) {
  constexpr double unix_time_of_1973 = 1e8;
  constexpr double sensor_step = 20;
  bool are_unix = true;
  bool are_steps = table.size() > 2;
  double last = 0;
  for (const TableRow& row : table) {
    if (!row.has(column) || row.text(column).find_first_not_of("0123456789") != std::string::npos) return false;
    const double time = row.number(column);
    are_unix = are_unix && time >= unix_time_of_1973;
    are_steps = are_steps && time >= last && std::fmod(time - (last > 0 ? last : time), sensor_step) == 0;
    last = time;
  }
  return are_unix || (are_steps && last > table[0].number(column));
}

std::string guess_columns(const std::string& path, const BareList& list, const warpline::InputStyle& style) {
  const std::size_t width = list.first_row.size();
  const InputTable table(path, list.text, edge_layout(columns_named("from,to,weight", width)), style);
  if (holds_times(table, "from") && !holds_times(table, "to")) return "time,from,to";
  if (holds_times(table, "weight") && !holds_times(table, "to")) return "from,to,time";
  return is_figure(list.first_row[2]) ? "from,to,weight" : "from,to";
}

InputTable read_bare(const std::string& path, BareList list, const EdgeFormat& format,
                     const warpline::InputStyle& style, std::vector<std::string>& warnings) {
  const std::string place = concat(path, ':', list.first_line, ": ");
  const Columns& first = list.first_row;
  const bool has_index = first.size() > 2 && first[0].empty() && first[1] == "0" && first[2] == "1";  // from pandas
  if (format.header == "yes" || has_index) list.drop_first_row();
  if (format.header.empty() && !list.is_spaced && first[0] == "0" && first[1] == "1" &&
      (first.size() == 2 || first[2] == "2")) {
    warnings.push_back(place +
                       "the row is read as a contact, but may be the titles that pandas gives; say which with "
                       "--edge-header yes or no");
  }
  if (format.header.empty() && !list.has_attributes && std::ranges::none_of(first, is_figure)) {
    warnings.push_back(place + "the row is read as a contact; if it holds titles, give --edge-header yes");
  }
  std::string columns = format.columns;
  if (columns.empty() && has_index) columns = first.size() > 3 ? "index,from,to,weight" : "index,from,to";
  if (columns.empty() && first.size() == 2) columns = "from,to";
  if (columns.empty() && (list.has_attributes || list.matrix_size > 0)) columns = "from,to,weight";
  if (columns.empty()) {
    columns = guess_columns(path, list, style);
    warnings.push_back(concat(place, "the first of the ", first.size(), " columns are read as ", columns,
                              "; --edge-columns names others"));
  }
  return {path, list.text, edge_layout(columns_named(columns, first.size())), style};
}

/// Unknown words in the first row are titles if numbers follow below them, or if commas separate them: graph tools
/// write no commas.
bool seems_titled(const BareList& list) {
  if (list.has_attributes || std::ranges::any_of(list.first_row, is_figure)) return false;
  const std::size_t second = list.text.find_first_not_of('\n', list.text.find('\n', list.first_line - 1));
  return !list.is_spaced || (second != std::string::npos && is_figure(list.text.substr(second, 1)));
}

bool has_known_titles(const std::string& path, const std::string& text, const warpline::InputStyle& style) {
  std::size_t end = 0;
  for (int line = 0; line < 200 && end < text.size(); ++line) end = std::min(text.find('\n', end), text.size() - 1) + 1;
  try {
    // A comment may name the columns, but with another separator than the rows have.
    const InputTable table(path, std::string_view(text).substr(0, end), edge_layout(), style);
    return std::ranges::all_of(table, [](const TableRow& row) { return row.has("to"); });
  } catch (const InputError& error) {
    const std::string_view cause = error.what();
    return cause.find("needs a header row") == std::string_view::npos &&
           cause.find("closing quote") == std::string_view::npos;
  }
}

}  // namespace

EdgeTable read_edge_table(const std::string& path, const EdgeFormat& format, const warpline::InputStyle& style,
                          std::vector<std::string>& warnings) {
  const std::string text = warpline::read_lines(path, style, warnings);
  const bool may_have_titles = format.header != "no" && format.columns.empty();
  if (may_have_titles && has_known_titles(path, text, style)) return {{path, text, edge_layout(), style}};
  const BareList list(path, text);
  const bool is_titled = may_have_titles && (has_known_titles(path, list.text, style) || seems_titled(list));
  if (is_titled || list.first_row.size() < 2) {
    try {
      return {{path, list.text, layout_with_short_titles(), style}};
    } catch (const InputError& error) {
      if (format.header == "yes" && list.first_row.size() >= 2) return {read_bare(path, list, format, style, warnings)};
      throw InputError(error.what(), "; for a list with no titles, give --edge-header no");
    }
  }
  return {read_bare(path, list, format, style, warnings), list.matrix_size};
}

}  // namespace epidemic
