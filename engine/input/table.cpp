#include "warpline/input_table.hpp"

#include <algorithm>

#include "engine/input/body.hpp"
#include "engine/input/date_order.hpp"
#include "engine/input/number.hpp"
#include "engine/input/text_file.hpp"

namespace warpline {
namespace {

using detail::TableCells;
using detail::TableHeader;

constexpr std::size_t max_bulk_bytes = std::size_t{4} << 30;

/// The mark that the file's numbers show, or 0.
char shown_decimal(const TableCells& cells, char delimiter) {
  bool shows_point = false;
  bool shows_comma = false;
  bool has_comma = false;
  const auto is_not_text = [](const TableCells::Column& column) { return column.kind != InputColumn::Kind::text; };
  cells.for_each_in(is_not_text, [&](std::string_view cell, std::size_t /*index*/) {
    if (std::ranges::none_of(cell, [](char letter) { return letter == '.' || letter == ','; })) return;
    const detail::Readings readings = detail::read_number(cell.substr(0, cell.find_last_of("0123456789") + 1));
    if (!readings.is_number()) return;
    shows_point |= !readings.with_comma;
    shows_comma |= !readings.with_point;
    has_comma |= cell.find(',') != std::string_view::npos;
  });
  // Where the comma is the decimal mark, spreadsheets do not separate cells with it.
  shows_point |= delimiter == ',' && !has_comma;
  if (shows_point == shows_comma) return 0;
  return shows_point ? '.' : ',';
}

TableCells::Column column_for(const TableHeader::Place& place, const TableLayout& layout) {
  const InputColumn& column = place.column;
  const detail::Unit* unit = detail::find_unit(column.unit);
  if (unit == nullptr && !column.unit.empty())
    throw ModelError("the column '", column.name, "' has the unknown unit '", column.unit, "'");
  return {column.name,
          place.title,
          column.kind,
          {unit, place.unit, layout.seconds_per_day},
          place.cell.has_value(),
          !place.is_required && column.kind != InputColumn::Kind::text};
}

/// From --date-order, or a title such as "Due (dd/mm/yyyy)".
DateOrder stated_order(const TableCells& cells, DateOrder order) {
  for (const TableCells::Column& column : cells.columns) {
    const std::string title = column.kind == InputColumn::Kind::date ? lower_case(column.title) : "";
    const std::size_t start = title.find_last_of("([") + 1;
    if (start == 0 || title.find("yy", start) == std::string::npos || title[start] == 'y') continue;
    const DateOrder titled = title[start] == 'd' ? DateOrder::day_first : DateOrder::month_first;
    if (order != DateOrder::unknown && order != titled)
      throw InputError(cells.path, ": the title ", detail::quote(column.title), " contradicts --date-order or another");
    order = titled;
  }
  return order;
}

}  // namespace

bool means_missing(std::string_view text) {
  if (text.empty() || text.size() > 4 || (text.back() >= '0' && text.back() <= '9')) return false;
  const std::string word = lower_case(text);
  return word == "na" || word == "n/a" || word == "nan" || word == "null" || word == "none" || word == "#n/a" ||
         word == "<na>" || word == "nat" || word == "n.a." || word == "-";
}

std::string read_text(const std::string& path, const InputStyle& style, std::vector<std::string>& /*warnings*/) {
  return detail::read_text_file(path, style.encoding, {.bytes = InputTable::max_bytes, .binds_lines = false});
}

std::string read_lines(const std::string& path, const InputStyle& style, std::vector<std::string>& /*warnings*/) {
  return detail::read_text_file(path, style.encoding, {InputTable::max_bytes});
}

InputTable::InputTable(const std::string& path, const TableLayout& layout, const InputStyle& style) {
  const std::size_t most_bytes = layout.is_bulk_data ? max_bulk_bytes : max_bytes;
  const std::string text = detail::read_text_file(path, style.encoding, {most_bytes});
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
  cells->duration_format = detail::find_unit(style.duration_format);
  for (const TableHeader::Place& place : header.places) cells->columns.push_back(column_for(place, layout));
  detail::read_body(header, *cells, warnings_);
  const bool is_fixed_format = !has_header_ && !layout.headerless_number.empty();
  cells->decimal =
      style.decimal != 0 && !is_fixed_format ? style.decimal : shown_decimal(*cells, header.body.delimiter());
  cells->date_order = detail::choose_date_order(*cells, stated_order(*cells, style.date_order), warnings_);

  cells_ = cells;
  rows_.reserve(cells->lines.size());
  for (std::size_t row = 0; row < cells->lines.size(); ++row) rows_.emplace_back(*cells, row);
}

const std::string& InputTable::path() const { return cells_->path; }

const std::vector<IgnoredColumn>& InputTable::ignored_columns() const { return cells_->ignored; }

std::string InputTable::title(std::string_view column) const {
  return has_column(column) ? std::ranges::find(cells_->columns, column, &TableCells::Column::name)->title : "";
}

bool InputTable::has_column(std::string_view column) const {
  const auto found = std::ranges::find(cells_->columns, column, &TableCells::Column::name);
  return found != cells_->columns.end() && found->is_present;
}

}  // namespace warpline
