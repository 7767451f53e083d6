#include "warpline/input_table.hpp"

#include <algorithm>

#include "engine/input/cells.hpp"
#include "engine/input/date_order.hpp"
#include "engine/input/header.hpp"
#include "engine/input/number.hpp"
#include "engine/input/text_file.hpp"

namespace warpline {
namespace {

using detail::place;
using detail::TableCells;
using detail::TableHeader;
using detail::TextRecord;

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

void add_row(const TableHeader& header, const TextRecord& record, TableCells& cells) {
  if (cells.lines.size() == InputTable::max_rows) {
    throw InputError(place(cells.path, record.line), "more rows than the limit of ", InputTable::max_rows);
  }
  cells.lines.push_back(static_cast<std::uint32_t>(record.line));
  for (const auto& [column, index] : header.places) {
    const std::string_view cell = index && *index < record.cells.size() ? record.cells[*index] : std::string_view();
    if (cell.find('\n') != std::string_view::npos) {
      throw InputError(place(cells.path, record.line), "the value for '", column, "' spans lines; is a quote missing?");
    }
    cells.add(cell == "\\N" ? "" : cell);
  }
}

/// Warns of the first row that has an oddity, and counts the rest.
class Oddity {
 public:
  void see(const TextRecord& record) {
    if (rows_++ == 0) first_line_ = record.line;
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

bool is_titled_total(const TextRecord& record) {
  const std::string first = lower_case(record.cells[0]);
  return first == "total" || first == "totals" || first == "total:" || first == "subtotal" || first == "grand total";
}

void read_rows(TableHeader& header, TableCells& cells, std::vector<std::string>& warnings) {
  Oddity comment;
  Oddity short_row;
  Oddity long_row;
  Oddity untitled;
  Oddity total;
  for (TextRecord record; header.body.next(record);) {
    if (!record.fault.empty()) throw InputError(place(cells.path, record.line), record.fault);
    if (record.cells == header.titles) continue;  // of files joined end to end
    if (record.cells[0].starts_with("# ") ||
        record.cells[0] == "```") {  // the latter ends a table pasted from Markdown
      comment.see(record);
      continue;
    }
    check_width(cells.path, header, record);
    if (record.cells.size() < header.width) short_row.see(record);
    if (record.cells.size() > header.width) long_row.see(record);
    if (has_untitled_value(header, record)) untitled.see(record);
    if (is_titled_total(record)) total.see(record);
    add_row(header, record, cells);
  }
  if (cells.lines.empty()) warnings.push_back(concat(cells.path, ": the table has no rows"));
  comment.report(cells.path, "skipped a comment", warnings);
  short_row.report(cells.path, "the row is shorter than the header, so its last columns count as empty", warnings);
  long_row.report(cells.path, "the row is longer than the header; its empty last cells are ignored", warnings);
  untitled.report(cells.path, "ignored a value in a column with no title", warnings);
  total.report(cells.path, "the row looks like a total, but is read as data; if it is one, delete it", warnings);
}

/// The file's own evidence comes before --decimal, since one run may read files of both kinds.
char choose_decimal(const TableCells& cells, char delimiter, char given, std::vector<std::string>& warnings) {
  bool shows_point = false;
  bool shows_comma = false;
  bool has_comma = false;
  bool has_ambiguous = false;
  for (std::size_t index = 0; index < cells.count(); ++index) {
    const std::string_view cell = cells.at(index);
    if (cells.kind_at(index) == InputColumn::Kind::text || cell.find_first_of(".,") == std::string_view::npos) continue;
    const detail::Readings readings = detail::read_number(cell);
    if (!readings.is_number()) continue;
    shows_point |= !readings.with_comma;
    shows_comma |= !readings.with_point;
    has_comma |= cell.find(',') != std::string_view::npos;
    has_ambiguous |= readings.ambiguous();
  }
  // Where the comma is the decimal mark, spreadsheets do not separate cells with it.
  shows_point |= delimiter == ',' && !has_comma;
  if (shows_point == shows_comma) return given;
  const char shown = shows_point ? '.' : ',';
  if (has_ambiguous && given != 0 && given != shown) {
    warnings.push_back(concat(cells.path, ": the file shows that its decimal mark is '", shown,
                              "', so --decimal does not apply to it"));
  }
  return shown;
}

InputColumn::Kind kind_of(const std::string& name, const TableLayout& layout) {
  for (const auto* columns : {&layout.required, &layout.optional}) {
    for (const InputColumn& column : *columns) {
      if (column.name == name) return column.kind;
    }
  }
  return InputColumn::Kind::any;
}

}  // namespace

std::string read_text(const std::string& path, const InputStyle& style, std::vector<std::string>& warnings) {
  return detail::read_text_file(path, style.encoding, warnings);
}

InputTable::InputTable(const std::string& path, const TableLayout& layout, const InputStyle& style) {
  const std::string text = read_text(path, style, warnings_);
  TableHeader header = detail::find_header(path, text, layout, warnings_);
  has_header_ = !header.titles.empty();

  const auto cells = std::make_shared<TableCells>();
  cells->path = path;
  for (const TableHeader::Place& wanted : header.places) {
    cells->columns.push_back(wanted.column);
    cells->kinds.push_back(kind_of(wanted.column, layout));
  }
  read_rows(header, *cells, warnings_);
  cells->decimal = choose_decimal(*cells, header.body.delimiter(), style.decimal, warnings_);
  cells->date_order = detail::choose_date_order(*cells, style.date_order, warnings_);

  cells_ = cells;
  rows_.reserve(cells->lines.size());
  for (std::size_t row = 0; row < cells->lines.size(); ++row) rows_.emplace_back(*cells, row);
}

const std::string& InputTable::path() const { return cells_->path; }

}  // namespace warpline
