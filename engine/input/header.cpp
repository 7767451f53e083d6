#include "engine/input/header.hpp"

#include <algorithm>
#include <tuple>

#include "engine/input/number.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t rows_searched = 50;

/// "Flight Time", "flight_time" and "FlightTime" all give "flighttime".
std::string simplify(std::string_view title) {
  constexpr std::string_view no_break_space = "\u00a0";
  std::string simple;
  for (const char letter : lower_case(title)) {
    if (std::string_view(" \t\n_-.:#*'").find(letter) == std::string_view::npos) simple += letter;
    if (simple.ends_with(no_break_space)) simple.resize(simple.size() - no_break_space.size());
  }
  return simple;
}

/// The cells that bear the column's name or, failing that, one of its aliases.
std::vector<std::size_t> cells_titled(const InputColumn& column, const std::vector<std::string>& simple_titles) {
  std::vector<std::size_t> cells;
  const auto collect = [&](const std::string& name) {
    const std::string wanted = simplify(name);
    for (std::size_t cell = 0; cell < simple_titles.size(); ++cell) {
      if (simple_titles[cell] == wanted) cells.push_back(cell);
    }
  };
  collect(column.name);
  if (cells.empty()) std::for_each(column.aliases.begin(), column.aliases.end(), collect);
  return cells;
}

/// A row that may be the header.
struct Candidate {
  RecordReader after;
  TextRecord record;
  std::size_t rows_above = 0;
  std::vector<std::string> simple_titles = {};
  std::size_t required_found = 0;
  std::size_t optional_found = 0;

  void match(const TableLayout& layout) {
    for (const std::string& title : record.cells) simple_titles.push_back(simplify(title));
    for (const InputColumn& column : layout.required)
      required_found += cells_titled(column, simple_titles).empty() ? 0 : 1;
    for (const InputColumn& column : layout.optional)
      optional_found += cells_titled(column, simple_titles).empty() ? 0 : 1;
  }
  /// Among equals, the higher row wins, and then the delimiter that splits it most.
  auto merit() const {
    return std::tuple(required_found, optional_found, rows_searched - rows_above, record.cells.size());
  }
};

/// Readers for each delimiter that the file may have. Excel's first line "sep=;" leaves only one.
std::vector<RecordReader> possible_readers(std::string_view text) {
  for (const std::string_view start : {"sep=", "\"sep="}) {
    if (!text.starts_with(start) || text.size() == start.size()) continue;
    RecordReader reader(text, text[start.size()]);
    TextRecord hint;
    reader.next(hint);
    return {reader};
  }
  return {{text, ','}, {text, ';'}, {text, '\t'}, {text, '|'}};
}

std::optional<Candidate> best_candidate(const std::vector<RecordReader>& readers, const TableLayout& layout) {
  std::optional<Candidate> best;
  for (RecordReader reader : readers) {
    TextRecord record;
    for (std::size_t row = 0; row < rows_searched && reader.next(record); ++row) {
      Candidate candidate{reader, record, row};
      candidate.match(layout);
      if (!best || candidate.merit() > best->merit()) best = std::move(candidate);
    }
  }
  return best;
}

std::vector<InputColumn> all_columns(const TableLayout& layout) {
  std::vector<InputColumn> columns = layout.required;
  columns.insert(columns.end(), layout.optional.begin(), layout.optional.end());
  return columns;
}

std::optional<TableHeader> as_headerless(const RecordReader& body, const TableLayout& layout) {
  const std::vector<std::string>& names = layout.headerless;
  TextRecord first;
  if (!RecordReader(body).next(first) || first.cells.size() != names.size()) return std::nullopt;
  TableHeader header{body, {}, {}, names.size()};
  for (std::size_t cell = 0; cell < names.size(); ++cell) {
    if (names[cell].empty()) continue;
    if (names[cell] == layout.headerless_number && !read_number(first.cells[cell]).is_number()) return std::nullopt;
    header.places.push_back({names[cell], cell});
  }
  for (const InputColumn& column : all_columns(layout)) {
    if (std::find(names.begin(), names.end(), column.name) == names.end()) header.places.push_back({column.name, {}});
  }
  return header;
}

std::string list_names(const std::vector<InputColumn>& columns) {
  std::string list;
  for (const InputColumn& column : columns) list += concat(list.empty() ? "" : ", ", column.name);
  return list;
}

std::string list_titles(const std::vector<std::string>& titles) {
  constexpr std::size_t most = 12;
  std::string list;
  for (std::size_t i = 0; i < std::min(most, titles.size()); ++i) list += concat(i == 0 ? "" : ", ", quote(titles[i]));
  return titles.size() > most ? list + ", ..." : list;
}

TableHeader place_columns(const std::string& where, const Candidate& row, const TableLayout& layout) {
  const std::vector<std::string>& titles = row.record.cells;
  TableHeader header{row.after, {}, titles, titles.size()};
  for (const InputColumn& column : all_columns(layout)) {
    const std::vector<std::size_t> cells = cells_titled(column, row.simple_titles);
    if (cells.size() > 1) {
      throw InputError(where, "the columns ", quote(titles[cells[0]]), " and ", quote(titles[cells[1]]), " both give '",
                       column.name, "'; remove or rename one");
    }
    if (cells.empty() && header.places.size() < layout.required.size()) {
      throw InputError(where, "no column '", column.name, "' among ", list_titles(titles),
                       "; the file needs a header row with ", list_names(layout.required));
    }
    header.places.push_back({column.name, cells.empty() ? std::nullopt : std::optional(cells[0])});
  }
  return header;
}

std::vector<std::string> ignored_titles(const TableHeader& header) {
  std::vector<std::string> titles = header.titles;
  for (const TableHeader::Place& used : header.places) {
    if (used.cell) titles[*used.cell].clear();
  }
  std::erase(titles, "");
  return titles;
}

/// One title shows no delimiter, and spreadsheets then write 1,5 without quotes.
std::optional<std::size_t> line_of_split_number(const Candidate& header, const TableLayout& layout) {
  if (header.required_found < layout.required.size()) return std::nullopt;
  if (header.record.cells.size() != 1 || header.after.delimiter() != ',') return std::nullopt;
  TextRecord record;
  for (RecordReader body = header.after; body.next(record);) {
    if (record.cells.size() != 2 || record.cells[1].empty()) continue;
    if (read_number(concat(record.cells[0], ',', record.cells[1])).is_number()) return record.line;
  }
  return std::nullopt;
}

}  // namespace

TableHeader find_header(const std::string& path, std::string_view text, const TableLayout& layout,
                        std::vector<std::string>& warnings) {
  const std::vector<RecordReader> readers = possible_readers(text);
  std::optional<Candidate> best = best_candidate(readers, layout);
  if (const std::optional<std::size_t> line = best ? line_of_split_number(*best, layout) : std::nullopt) {
    warnings.push_back(concat(place(path, *line), "the table has one column, so commas count as part of its values"));
    best = best_candidate({{text, ';'}}, layout);
  }
  if (!best)
    throw InputError(place(path, 1), "the file is empty; it needs a header row with ", list_names(layout.required));
  if (best->required_found < layout.required.size()) {
    for (const RecordReader& reader : readers) {
      if (std::optional<TableHeader> header = as_headerless(reader, layout)) return *header;
    }
  }

  const std::string where = place(path, best->record.line);
  if (!best->record.fault.empty()) throw InputError(where, best->record.fault);
  TableHeader header = place_columns(where, *best, layout);
  if (best->rows_above > 0) {
    warnings.push_back(
        concat(where, "ignored ", best->rows_above, best->rows_above == 1 ? " row" : " rows", " above this header"));
  }
  if (const std::vector<std::string> ignored = ignored_titles(header); !ignored.empty()) {
    warnings.push_back(concat(where, "ignored ", ignored.size() == 1 ? "the column " : "the columns ",
                              list_titles(ignored), "; the known ones are ", list_names(all_columns(layout))));
  }
  return header;
}

}  // namespace warpline::detail
