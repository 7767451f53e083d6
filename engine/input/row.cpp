#include <algorithm>
#include <cmath>

#include "engine/input/cells.hpp"
#include "engine/input/date_spelling.hpp"
#include "engine/input/number.hpp"
#include "engine/input/records.hpp"
#include "warpline/input_table.hpp"

namespace warpline {

std::size_t TableRow::line() const { return cells_->lines[index_]; }

std::string TableRow::place() const { return detail::place(cells_->path, line()); }

std::size_t TableRow::cell_index(std::string_view column) const {
  const std::vector<std::string>& columns = cells_->columns;
  const auto found = std::find(columns.begin(), columns.end(), column);
  if (found == columns.end())
    throw ModelError("read the column '", column, "' of ", cells_->path, " without declaring it");
  return index_ * columns.size() + static_cast<std::size_t>(found - columns.begin());
}

std::string_view TableRow::cell(std::string_view column) const { return cells_->at(cell_index(column)); }

std::string TableRow::text(std::string_view column) const {
  if (!has(column)) fail("no value for '", column, "'");
  return std::string(cell(column));
}

double TableRow::number(std::string_view column) const {
  const std::string written = text(column);
  const detail::Readings readings = detail::read_number(written);
  if (readings.ambiguous() && cells_->decimal == 0) {
    fail(column, " ", detail::quote(written), " may mean ", readings.with_point.value_or(0), " or ",
         readings.with_comma.value_or(0), "; settle it with --decimal point or --decimal comma");
  }
  if (readings.with_comma && (!readings.with_point || cells_->decimal == ',')) return *readings.with_comma;
  if (!readings.with_point) fail(column, " ", detail::quote(written), " is not a finite number");
  return *readings.with_point;
}

double TableRow::non_negative(std::string_view column) const {
  const double value = number(column);
  if (value < 0) fail(column, " ", value, " must not be negative");
  return value + 0.0;  // turns -0 into 0
}

std::int64_t TableRow::integer(std::string_view column) const {
  const double value = number(column);
  if (value != std::trunc(value)) fail(column, " ", value, " is not a whole number");
  if (std::abs(value) >= 0x1p53) fail(column, " ", detail::quote(cell(column)), " is too large to read exactly");
  return static_cast<std::int64_t>(value);
}

Date TableRow::date(std::string_view column) const {
  if (cells_->kind_at(cell_index(column)) != InputColumn::Kind::date) {
    throw ModelError("read a date from the column '", column, "' of ", cells_->path, " without declaring its kind");
  }
  return parse_date(concat(place(), column), text(column), cells_->date_order);
}

bool TableRow::is_date(std::string_view column) const {
  return has(column) && (detail::read_date(cell(column)) || !detail::read_number(cell(column)).is_number());
}

}  // namespace warpline
