#include "warpline/input_table.hpp"

#include <algorithm>

#include "engine/input/body.hpp"
#include "engine/input/date_order.hpp"
#include "engine/input/look_alikes.hpp"
#include "engine/input/number.hpp"
#include "engine/input/text_file.hpp"

namespace warpline {
namespace {

using detail::TableCells;
using detail::TableHeader;

constexpr std::size_t max_bulk_bytes = std::size_t{4} << 30;

/// The file's own evidence comes before --decimal, since one run may read files of both kinds.
char choose_decimal(const TableCells& cells, char delimiter, char given, std::vector<std::string>& warnings) {
  bool shows_point = false;
  bool shows_comma = false;
  bool has_comma = false;
  bool has_ambiguous = false;
  const auto is_not_text = [](const TableCells::Column& column) { return column.kind != InputColumn::Kind::text; };
  cells.for_each_in(is_not_text, [&](std::string_view cell, std::size_t /*index*/) {
    if (std::ranges::none_of(cell, [](char letter) { return letter == '.' || letter == ','; })) return;
    const detail::Readings readings = detail::read_number(cell);
    if (!readings.is_number()) return;
    shows_point |= !readings.with_comma;
    shows_comma |= !readings.with_point;
    has_comma |= cell.find(',') != std::string_view::npos;
    has_ambiguous |= readings.ambiguous();
  });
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

TableCells::Column column_for(const TableHeader::Place& place, const TableLayout& layout) {
  const InputColumn& column = place.column;
  const detail::Unit* unit = detail::find_unit(column.unit);
  if (unit == nullptr && !column.unit.empty())
    throw ModelError("the column '", column.name, "' has the unknown unit '", column.unit, "'");
  return {column.name,
          column.kind,
          {unit, place.unit, layout.seconds_per_day},
          place.cell.has_value(),
          !place.is_required && column.kind != InputColumn::Kind::text};
}

/// As in "Due (dd/mm/yyyy)".
std::optional<DateOrder> order_in_titles(const TableHeader& header) {
  for (const TableHeader::Place& place : header.places) {
    if (place.column.kind != InputColumn::Kind::date || !place.cell || header.titles.empty()) continue;
    const std::string title = lower_case(header.titles[*place.cell]);
    const std::size_t start = title.find_last_of("([") + 1;
    if (start == 0 || title.find("yy", start) == std::string::npos || title[start] == 'y') continue;
    return title[start] == 'd' ? DateOrder::day_first : DateOrder::month_first;
  }
  return std::nullopt;
}

/// A model may read names from a column of any kind, and among names NA is North America.
void keep_words_among_words(TableCells& cells) {
  for (TableCells::Column& column : cells.columns) {
    if (!column.may_say_missing || column.kind != InputColumn::Kind::any || column.conversion.wanted != nullptr)
      continue;
    std::int64_t numbers_ahead = 0;
    cells.for_each_in([&](const TableCells::Column& each) { return &each == &column; },
                      [&](std::string_view cell, std::size_t /*index*/) {
                        if (!means_missing(cell)) numbers_ahead += detail::read_number(cell).is_number() ? 1 : -1;
                      });
    column.may_say_missing = numbers_ahead >= 0;
  }
}

void warn_of_short_clocks(const TableCells& cells, std::vector<std::string>& warnings) {
  bool has_warned = false;
  const auto leaves_it_open = [](const TableCells::Column& column) {
    return column.conversion.is_time() && column.conversion.titled == nullptr;
  };
  cells.for_each_in(leaves_it_open, [&](std::string_view cell, std::size_t index) {
    if (has_warned || !detail::read_clock(cell).value_or(detail::ClockReading{}).has_two_parts) return;
    has_warned = true;
    warnings.push_back(
        concat(detail::place(cells.path, cells.line_at(index)), detail::quote(cell),
               " is read as hours and minutes; to say so, or otherwise, end the title in (h:mm) or (m:ss)"));
  });
}

}  // namespace

bool means_missing(std::string_view text) {
  if (text.empty() || text.size() > 4 || (text.back() >= '0' && text.back() <= '9')) return false;
  if (text == "NA") return true;
  const std::string word = lower_case(text);
  return word == "na" || word == "n/a" || word == "nan" || word == "null" || word == "none" || word == "#n/a" ||
         word == "<na>" || word == "nat" || word == "n.a." || word == "-";
}

std::string read_text(const std::string& path, const InputStyle& style, std::vector<std::string>& warnings) {
  return detail::read_text_file(path, style.encoding, {.bytes = InputTable::max_bytes, .binds_lines = false}, warnings);
}

std::string read_lines(const std::string& path, const InputStyle& style, std::vector<std::string>& warnings) {
  return detail::read_text_file(path, style.encoding, {InputTable::max_bytes}, warnings);
}

InputTable::InputTable(const std::string& path, const TableLayout& layout, const InputStyle& style) {
  const std::size_t most_bytes = layout.is_bulk_data ? max_bulk_bytes : max_bytes;
  const std::string text = detail::read_text_file(path, style.encoding, {most_bytes}, warnings_);
  detail::naming_lack_of_memory(path, [&] { read(path, text, layout, style); });
}

InputTable::InputTable(const std::string& path, std::string_view text, const TableLayout& layout,
                       const InputStyle& style) {
  detail::naming_lack_of_memory(path, [&] { read(path, text, layout, style); });
}

void InputTable::read(const std::string& path, std::string_view text, const TableLayout& layout,
                      const InputStyle& style) {
  TableHeader header = detail::find_header(path, text, layout, style.renames, warnings_);
  has_header_ = !header.titles.empty();

  const auto cells = std::make_shared<TableCells>();
  cells->path = path;
  cells->serial_dates = style.serial_dates;
  for (const TableHeader::Place& place : header.places) cells->columns.push_back(column_for(place, layout));
  detail::read_body(header, *cells, warnings_);
  cells->decimal = choose_decimal(*cells, header.body.delimiter(), style.decimal, warnings_);
  cells->date_order = detail::choose_date_order(*cells, order_in_titles(header).value_or(style.date_order), warnings_);
  keep_words_among_words(*cells);
  warn_of_short_clocks(*cells, warnings_);
  const bool is_published = layout.is_bulk_data || (!has_header_ && !layout.headerless_number.empty());
  if (!is_published) detail::warn_of_look_alikes(*cells, warnings_);

  cells_ = cells;
  rows_.reserve(cells->lines.size());
  for (std::size_t row = 0; row < cells->lines.size(); ++row) rows_.emplace_back(*cells, row);
}

const std::string& InputTable::path() const { return cells_->path; }

bool InputTable::has_column(std::string_view column) const {
  const auto found = std::ranges::find(cells_->columns, column, &TableCells::Column::name);
  return found != cells_->columns.end() && found->is_present;
}

}  // namespace warpline
