#include "engine/input/header.hpp"

#include <algorithm>
#include <tuple>

#include "engine/input/date_spelling.hpp"
#include "engine/input/number.hpp"
#include "engine/input/title.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t rows_searched = 50;
constexpr std::size_t longest_title = 1000;  // a longer one names no column, and would be slow to compare

/// What --rename makes of one title.
struct Renaming {
  Title from;
  Title to;
};

/// A row that may be the header.
struct Candidate {
  RecordReader after;
  TextRecord record;
  std::size_t rows_above = 0;
  std::vector<Title> titles = {};
  std::vector<const Title*> new_titles = {};  // null where --rename has none
  std::size_t required_found = 0;
  std::size_t optional_found = 0;

  void match(const TableLayout& layout, const std::vector<Renaming>& renamings) {
    for (std::string_view cell : record.cells) {
      cell = cell.substr(0, longest_title);
      titles.emplace_back(cell);
      const auto found = std::ranges::find_if(renamings, [&](const Renaming& each) { return each.from.is(cell); });
      new_titles.push_back(found == renamings.end() ? nullptr : &found->to);
    }
    for (const InputColumn& column : layout.required) required_found += cells_of(column).empty() ? 0 : 1;
    for (const InputColumn& column : layout.optional) optional_found += cells_of(column).empty() ? 0 : 1;
  }

  /// The cells that give the column in the most direct way that any does.
  std::vector<std::size_t> cells_of(const InputColumn& column) const {
    std::vector<std::size_t> cells;
    const auto else_those = [&](const auto& gives) {
      if (!cells.empty()) return;
      for (std::size_t cell = 0; cell < titles.size(); ++cell) {
        if (new_titles[cell] == nullptr && gives(titles[cell])) cells.push_back(cell);
      }
    };
    for (std::size_t cell = 0; cell < titles.size(); ++cell) {
      if (new_titles[cell] != nullptr && names(*new_titles[cell], column)) cells.push_back(cell);
    }
    else_those([&](const Title& title) { return title.is(column.name); });
    else_those([&](const Title& title) {
      return std::ranges::any_of(column.aliases, [&](const std::string& alias) { return title.is(alias); });
    });
    else_those([&](const Title& title) { return names(title, column); });
    for (const std::string& fallback : column.fallbacks)
      else_those([&](const Title& title) { return title.is(fallback) || title.qualifies(fallback, column); });
    return cells;
  }

  static bool names(const Title& title, const InputColumn& column) {
    const auto is_name = [&](const std::string& name) { return title.is(name) || title.qualifies(name, column); };
    return is_name(column.name) || std::ranges::any_of(column.aliases, is_name);
  }

  /// A renamed title keeps its unit, unless the new one has its own.
  const Unit* unit_of(std::size_t cell, const InputColumn& column) const {
    const Unit* renamed = new_titles[cell] != nullptr ? new_titles[cell]->unit_for(column) : nullptr;
    if (renamed != nullptr) return renamed;
    const Unit* titled = titles[cell].is(column.name) ? nullptr : titles[cell].unit_for(column);
    if (titled != nullptr || column.unit.empty()) return titled;
    const Unit* bare = find_unit(record.cells[cell], find_unit(column.unit));  // as "hours"
    return new_titles[cell] != nullptr || bare == find_unit(column.unit) ? bare : nullptr;
  }

  /// Of equally good headers the earlier row wins, and then the delimiter that gives the most cells.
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

std::optional<Candidate> best_candidate(const std::vector<RecordReader>& readers, const TableLayout& layout,
                                        const std::vector<Renaming>& renamings) {
  std::optional<Candidate> best;
  for (RecordReader reader : readers) {
    TextRecord record;
    for (std::size_t row = 0; row < rows_searched && reader.next(record); ++row) {
      Candidate candidate{reader, record, row};
      candidate.match(layout, renamings);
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

/// The renames that are meant for this table. One run may read several tables.
std::vector<Renaming> renamings_for(const TableLayout& layout, const std::vector<std::string>& renames) {
  std::vector<Renaming> renamings;
  for (const std::string_view rename : renames) {
    const std::size_t mark = rename.rfind('=');
    const Renaming renaming{Title(trim(rename.substr(0, mark))), Title(trim(rename.substr(mark + 1)))};
    const auto is_target = [&](const InputColumn& column) { return Candidate::names(renaming.to, column); };
    if (renaming.to.is("") || std::ranges::any_of(all_columns(layout), is_target)) renamings.push_back(renaming);
  }
  return renamings;
}

std::optional<TableHeader> as_headerless(const RecordReader& body, const TableLayout& layout) {
  const std::vector<std::string>& names = layout.headerless;
  TextRecord first;
  if (!RecordReader(body).next(first) || first.cells.size() != names.size()) return std::nullopt;
  TableHeader header{body, {}, {}, names.size()};
  for (std::size_t cell = 0; cell < names.size(); ++cell) {
    if (names[cell].empty()) continue;
    if (names[cell] == layout.headerless_number && !read_number(first.cells[cell]).is_number()) return std::nullopt;
    header.places.push_back({{names[cell]}, cell, true});
  }
  for (const InputColumn& column : all_columns(layout)) {
    const auto is_it = [&](const TableHeader::Place& place) { return place.column.name == column.name; };
    const auto found = std::ranges::find_if(header.places, is_it);
    TableHeader::Place& place = found != header.places.end() ? *found : header.places.emplace_back();
    place.column = column;
    place.is_required = std::ranges::find(layout.required, column.name, &InputColumn::name) != layout.required.end();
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

std::string how_to_rename(std::string_view title, const InputColumn& column) {
  return concat("--rename \"", title, '=', column.name, '"');
}

[[noreturn]] void fail_for_lack_of(const InputColumn& column, const std::string& where, const Candidate& row,
                                   const TableLayout& layout) {
  const auto near = std::ranges::find_if(row.titles, [&](const Title& title) { return title.resembles(column); });
  const std::string_view title = near != row.titles.end() ? row.record.cells[near - row.titles.begin()] : "TITLE";
  throw InputError(
      where, "no column '", column.name, "' among ", list_titles({row.record.cells.begin(), row.record.cells.end()}),
      "; the file needs a header row with ", list_names(layout.required), ", or give ", how_to_rename(title, column));
}

TableHeader place_columns(const std::string& where, const Candidate& row, const TableLayout& layout) {
  const std::vector<std::string_view>& titles = row.record.cells;
  TableHeader header{row.after, {}, {titles.begin(), titles.end()}, titles.size()};
  for (const InputColumn& column : all_columns(layout)) {
    const std::vector<std::size_t> cells = row.cells_of(column);
    if (cells.size() > 1) {
      throw InputError(where, "the columns ", quote(titles[cells[0]]), " and ", quote(titles[cells[1]]), " both give '",
                       column.name, "'; remove or rename one");
    }
    const bool is_required = header.places.size() < layout.required.size();
    if (cells.empty() && is_required) fail_for_lack_of(column, where, row, layout);
    TableHeader::Place& place = header.places.emplace_back(TableHeader::Place{column, {}, is_required});
    if (cells.empty()) continue;
    place.cell = cells[0];
    place.unit = row.unit_of(cells[0], column);
    place.title = (row.new_titles[cells[0]] != nullptr ? *row.new_titles[cells[0]] : row.titles[cells[0]]).text();
  }
  for (std::size_t cell = 0; cell < titles.size(); ++cell) {
    const auto reads_it = [cell](const TableHeader::Place& place) { return place.cell == cell; };
    if (row.new_titles[cell] == nullptr && std::ranges::none_of(header.places, reads_it)) header.unused.push_back(cell);
  }
  return header;
}

/// Goes by the first value, so that a "Step description" is not taken for the number of a step.
bool could_hold(const InputColumn& column, RecordReader body, std::size_t cell) {
  for (TextRecord record; body.next(record);) {
    if (cell >= record.cells.size() || record.cells[cell].empty() || means_missing(record.cells[cell])) continue;
    const std::string_view value = record.cells[cell];
    if (column.kind == InputColumn::Kind::text || read_number(value).is_number()) return true;
    if (column.kind == InputColumn::Kind::date && read_date(value)) return true;
    return !column.unit.empty() && value[0] >= '0' && value[0] <= '9';
  }
  return false;
}

void refuse_near_miss(const std::string& where, const TableHeader& header, const Candidate& row, std::size_t cell) {
  for (const TableHeader::Place& place : header.places) {
    const InputColumn& column = place.column;
    if (place.cell || !column.has_default || !row.titles[cell].resembles(column)) continue;
    if (!could_hold(column, header.body, cell)) continue;
    const std::string& title = header.titles[cell];
    throw InputError(where, "the column ", quote(title), " would be ignored, but may mean '", column.name, "'",
                     column.unit.empty() ? "" : concat(" (in ", column.unit, ")"), "; if it does, give ",
                     how_to_rename(title, column), ", and if not, --rename \"", title, "=\"");
  }
}

/// A table of one column shows no delimiter, and spreadsheets then write 1,5 without quotes.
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
                        const std::vector<std::string>& renames, std::vector<std::string>& warnings) {
  const std::vector<Renaming> renamings = renamings_for(layout, renames);
  const std::vector<RecordReader> readers = possible_readers(text);
  std::optional<Candidate> best = best_candidate(readers, layout, renamings);
  if (const std::optional<std::size_t> line = best ? line_of_split_number(*best, layout) : std::nullopt) {
    warnings.push_back(concat(place(path, *line), "the table has one column, so commas count as part of its values"));
    best = best_candidate({{text, ';'}}, layout, renamings);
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
  std::vector<std::string> ignored;
  for (const std::size_t cell : header.unused) {
    if (header.titles[cell].empty()) continue;
    refuse_near_miss(where, header, *best, cell);
    ignored.push_back(header.titles[cell]);
  }
  if (layout.is_bulk_data) header.unused.clear();
  constexpr std::size_t few = 10;
  if (!ignored.empty() && !(layout.is_bulk_data && ignored.size() > few)) {
    warnings.push_back(concat(where, "ignored ", ignored.size() == 1 ? "the column " : "the columns ",
                              list_titles(ignored), "; the known ones are ", list_names(all_columns(layout))));
  }
  return header;
}

}  // namespace warpline::detail
