#include "engine/input/body.hpp"

#include <algorithm>
#include <cctype>
#include <limits>

#include "engine/input/number.hpp"

namespace warpline::detail {
namespace {

std::string_view cell_in(const TextRecord& record, const TableHeader::Place& place) {
  return place.cell && *place.cell < record.cells.size() ? record.cells[*place.cell] : std::string_view();
}

/// Cells that are too many, or too few for a headerless format, would land in the wrong columns.
void check_width(const std::string& path, const TableHeader& header, const TextRecord& record) {
  std::size_t filled = record.cells.size();
  while (filled > 0 && record.cells[filled - 1].empty()) --filled;
  const bool is_short = header.titles.empty() && record.cells.size() < header.width;
  const bool is_long = filled > header.width;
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

/// Warns of the first row that has an oddity, and counts the rest.
class Oddity {
 public:
  bool see(const TextRecord& record, bool has_it) {
    if (has_it && rows_++ == 0) first_line_ = record.line;
    return has_it;
  }
  void report(const std::string& path, std::string_view what, std::vector<std::string>& warnings) const {
    if (rows_ == 0) return;
    warnings.push_back(concat(place(path, first_line_), what, rows_ > 1 ? concat(" (", rows_, " such rows)") : ""));
  }

 private:
  std::size_t rows_ = 0;
  std::size_t first_line_ = 0;
};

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
  if (first == record.cells.end() || *first == "SUM") return Total::no;  // an airport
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
  Oddity comment;
  Oddity short_row;
  Oddity long_row;
  Oddity untitled;
  Oddity total;
  Oddity named_total;
  Oddity merged;
  for (TextRecord record; header.body.next(record);) {
    if (!record.fault.empty()) throw InputError(place(cells.path, record.line), record.fault);
    if (std::ranges::equal(record.cells, header.titles)) continue;  // of files joined end to end
    const bool ends_markdown = record.cells[0] == "```";
    if (comment.see(record, record.cells[0].starts_with("# ") || ends_markdown)) continue;
    const Total verdict = judge_total(header, record);
    if (total.see(record, verdict == Total::surely)) continue;
    check_width(cells.path, header, record);
    named_total.see(record, verdict == Total::perhaps);
    short_row.see(record, record.cells.size() < header.width);
    long_row.see(record, record.cells.size() > header.width);
    untitled.see(record, has_untitled_value(header, record));
    merged.see(record, add_row(header, record, cells));
  }
  if (cells.lines.empty()) warnings.push_back(concat(cells.path, ": the table has no rows"));
  comment.report(cells.path, "skipped a comment", warnings);
  short_row.report(cells.path, "the row is shorter than the header, so its last columns count as empty", warnings);
  long_row.report(cells.path, "the row is longer than the header; its empty last cells are ignored", warnings);
  untitled.report(cells.path, "ignored a value in a column with no title", warnings);
  total.report(cells.path, "skipped a total", warnings);
  named_total.report(cells.path, "the row looks like a total, but is read as data; if it is one, delete it", warnings);
  merged.report(cells.path, "an empty name repeats the one above, as in merged cells", warnings);
}

}  // namespace warpline::detail
