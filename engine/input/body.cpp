#include "engine/input/body.hpp"

#include <algorithm>
#include <cctype>
#include <limits>
#include <map>

#include "engine/input/date_spelling.hpp"
#include "engine/input/number.hpp"

namespace warpline::detail {
namespace {

std::string_view cell_in(const TextRecord& record, const TableHeader::Place& place) {
  return place.cell && *place.cell < record.cells.size() ? record.cells[*place.cell] : std::string_view();
}

std::size_t filled_width(const TextRecord& record) {
  std::size_t filled = record.cells.size();
  while (filled > 0 && record.cells[filled - 1].empty()) --filled;
  return filled;
}

/// Cells that are too many, or too few for a headerless format, would land in the wrong columns.
void check_width(const std::string& path, const TableHeader& header, const TextRecord& record) {
  const bool is_short = header.titles.empty() && record.cells.size() < header.width;
  const bool is_long = filled_width(record) > header.width;
  if (is_short || is_long) {
    throw InputError(place(path, record.line), "the row has ", record.cells.size(), " cells, but the table has ",
                     header.width, " columns",
                     is_long ? concat("; put quotes around a value that holds '", header.body.delimiter(), "'") : "");
  }
}

/// Returns whether a cell was filled from the row above.
bool add_row(const TableHeader& header, const TextRecord& record, TableCells& cells) {
  if (cells.lines.size() == InputTable::max_rows) {
    throw InputError(place(cells.path, record.line), "more rows than the limit of ", InputTable::max_rows);
  }
  bool is_filled_down = false;
  for (const TableHeader::Place& wanted : header.places) {
    const std::string_view cell = cell_in(record, wanted);
    if (std::ranges::find(cell, '\n') != cell.end()) {
      throw InputError(place(cells.path, record.line), "the value for '", wanted.column.name,
                       "' spans lines; is a quote missing?");
    }
    if (cell.empty() && wanted.column.fills_down && !cells.lines.empty() && !header.titles.empty()) {
      cells.add(std::string(cells.at(cells.count() - cells.columns.size())));
      is_filled_down = true;
    } else {
      cells.add(cell == "\\N" ? "" : cell);
    }
  }
  if (cells.text.size() > std::numeric_limits<std::uint32_t>::max())
    throw InputError(place(cells.path, record.line), "the values take more than the limit of 4 GiB");
  if (is_filled_down && cells.text.size() > InputTable::max_bytes) {
    throw InputError(place(cells.path, record.line),
                     "with the names that empty cells repeat, the values take more than the limit of ",
                     InputTable::max_bytes >> 20, " MiB");
  }
  cells.lines.push_back(static_cast<std::uint32_t>(record.line));
  return is_filled_down;
}

/// Takes a column off `header.unused` at its first value.
void note_ignored_values(TableHeader& header, const TextRecord& record, TableCells& cells) {
  const auto end = std::ranges::lower_bound(header.unused, record.cells.size());
  const auto has_value = [&](std::size_t cell) {
    const std::string_view value = record.cells[cell];
    if (value.empty() || means_missing(value)) return false;
    cells.ignored.push_back(
        {header.titles[cell], read_number(value).is_number() || read_clock(value) || read_date(value)});
    return true;
  };
  header.unused.erase(std::remove_if(header.unused.begin(), end, has_value), end);
}

/// A row that fits the table is data, whatever it starts with.
bool is_comment(const TableHeader& header, const TextRecord& record) {
  if (!record.cells[0].starts_with("# ")) return record.cells[0] == "```";  // which ends a table from Markdown
  if (filled_width(record) > header.width) return true;
  if (header.width == 1) return header.places[0].column.kind != InputColumn::Kind::text;
  return record.cells.size() == 1 || std::ranges::any_of(header.places, [&](const TableHeader::Place& place) {
           return place.is_required && place.cell >= record.cells.size();
         });
}

bool has_untitled_value(const TableHeader& header, const TextRecord& record) {
  for (std::size_t cell = 0; cell < std::min(header.titles.size(), record.cells.size()); ++cell) {
    if (header.titles[cell].empty() && !record.cells[cell].empty()) return true;
  }
  return false;
}

enum class Total { no, perhaps, surely };

bool is_among(std::string_view words, const std::string& word) {
  return words.find(concat('|', word, '|')) != std::string_view::npos;
}

/// A total has a label and figures. A row with more names in it is data, whatever it is called.
Total judge_total(const TableHeader& header, const TextRecord& record) {
  const auto is_wordy = [](std::string_view cell) {
    return cell.size() >= 3 && std::isdigit(static_cast<unsigned char>(cell.back())) == 0 && !means_missing(cell);
  };
  const auto first = std::ranges::find_if(record.cells, is_wordy);
  if (first == record.cells.end() || *first == "SUM") return Total::no;  // SUM is an airport's code
  std::string label = lower_case(*first);
  std::erase_if(label, [](char letter) { return letter == ':' || letter == '*' || letter == '|'; });
  const bool is_total =
      is_among("|total|totals|subtotal|sub-total|grand total|sum|summe|gesamt|gesamtergebnis|totale|totaal|", label);
  const bool says_total = label.starts_with("total ") || label.ends_with(" total");
  if (!is_total && !says_total && !is_among("|all|average|mean|", label)) return Total::no;

  const auto own = static_cast<std::size_t>(first - record.cells.begin());
  const auto holds_names = [&](std::size_t cell) {
    return std::ranges::any_of(header.places, [cell](const TableHeader::Place& place) {
      return place.cell == cell && place.column.kind == InputColumn::Kind::text;
    });
  };
  for (std::size_t cell = 0; cell < record.cells.size(); ++cell) {
    const std::string_view text = record.cells[cell];
    if (cell == own || text.empty() || means_missing(text)) continue;
    if (holds_names(cell) || !(read_number(text).is_number() || read_clock(text)))
      return is_total && own == 0 ? Total::perhaps : Total::no;
  }
  const auto is_lacking = [&](const TableHeader::Place& place) {
    return place.is_required && cell_in(record, place).empty();
  };
  const bool is_no_name = !holds_names(own) || std::ranges::any_of(header.places, is_lacking);
  return is_total || (says_total && is_no_name) ? Total::surely : Total::perhaps;
}

}  // namespace

void read_body(TableHeader& header, TableCells& cells, std::vector<std::string>& warnings) {
  std::map<std::string_view, std::pair<std::size_t, std::size_t>> oddities;  // the first line of each, and its count
  TextRecord record;
  const auto note = [&](bool holds, std::string_view oddity) {
    if (holds) ++oddities.try_emplace(oddity, record.line, 0).first->second.second;
    return holds;
  };
  while (header.body.next(record)) {
    if (!record.fault.empty()) throw InputError(place(cells.path, record.line), record.fault);
    if (std::ranges::equal(record.cells, header.titles)) continue;  // a repeated header, as in files joined end to end
    if (note(is_comment(header, record), "skipped a comment")) continue;
    const Total verdict = judge_total(header, record);
    if (note(verdict == Total::surely, "skipped a total")) continue;
    check_width(cells.path, header, record);
    if (record.cells.size() < header.width && record.cells[0].starts_with("# "))
      throw InputError(place(cells.path, record.line), "the row may be a comment or data; delete it, or fill it up");
    note(record.cells[0].starts_with("# "), "the row starts with #, but has the table's width, so it is read as data");
    note(verdict == Total::perhaps, "the row looks like a total, but is read as data; if it is one, delete it");
    note(record.cells.size() < header.width, "the row is shorter than the header, so its last columns count as empty");
    note(record.cells.size() > header.width, "the row is longer than the header; its empty last cells are ignored");
    note(has_untitled_value(header, record), "ignored a value in a column with no title");
    note(add_row(header, record, cells), "an empty name repeats the one above, as in merged cells");
    note_ignored_values(header, record, cells);
  }
  if (cells.lines.empty()) warnings.push_back(concat(cells.path, ": the table has no rows"));
  for (const auto& [oddity, seen] : oddities) {
    const auto [line, rows] = seen;
    warnings.push_back(concat(place(cells.path, line), oddity, rows > 1 ? concat(" (", rows, " such rows)") : ""));
  }
}

}  // namespace warpline::detail
