#include <algorithm>
#include <cmath>

#include "engine/input/cells.hpp"
#include "engine/input/date_spelling.hpp"
#include "engine/input/number.hpp"
#include "engine/input/records.hpp"
#include "warpline/input_table.hpp"

namespace warpline {
namespace {

using detail::Conversion;
using detail::Unit;

struct Amount {
  std::string_view number;
  const Unit* unit = nullptr;
};

/// Takes "90 min" apart. Any other cell is in the unit of the title.
Amount split_amount(std::string_view cell, const Conversion& conversion) {
  const std::size_t size = cell.find_last_of("0123456789") + 1;
  const Unit* own = conversion.wanted != nullptr && size > 0 && size < cell.size()
                        ? detail::find_unit(detail::trim(cell.substr(size)), conversion.wanted)
                        : nullptr;
  return own != nullptr ? Amount{cell.substr(0, size), own} : Amount{cell, conversion.titled};
}

bool reads_serial_dates(const detail::TableCells& cells) {
  return !cells.serial_dates.empty() && cells.serial_dates != "none";
}

/// None outside the years 1901 to 9999.
std::optional<Date> from_serial(double number, const std::string& system) {
  constexpr double days_from_1900 = 25'569;  // with the 29 February 1900 that workbooks count
  constexpr double days_from_1904 = 24'107;
  const double days =
      system == "unix" ? number / Date::seconds_per_day : number - (system == "1900" ? days_from_1900 : days_from_1904);
  if (days < -25'202 || days >= 2'932'897) return std::nullopt;
  const double seconds = std::round(days * Date::seconds_per_day);
  const double day = std::floor(seconds / Date::seconds_per_day);
  const bool has_time = system == "unix" || number != std::trunc(number);
  return Date{static_cast<std::int64_t>(day),
              has_time ? std::optional(seconds - day * Date::seconds_per_day) : std::nullopt};
}

}  // namespace

std::size_t TableRow::line() const { return cells_->lines[index_]; }

std::string TableRow::place() const { return detail::place(cells_->path, line()); }

std::size_t TableRow::cell_index(std::string_view column) const {
  const auto& columns = cells_->columns;
  // Names are short, and most differ at once, so a plain loop beats a call of memcmp.
  const auto found = std::ranges::find_if(columns, [column](const detail::TableCells::Column& own) {
    return own.name.size() == column.size() && std::ranges::mismatch(own.name, column).in2 == column.end();
  });
  if (found == columns.end())
    throw ModelError("read the column '", column, "' of ", cells_->path, " without declaring it");
  return index_ * columns.size() + static_cast<std::size_t>(found - columns.begin());
}

bool TableRow::has(std::string_view column) const {
  const std::size_t index = cell_index(column);
  const std::string_view cell = cells_->at(index);
  return !cell.empty() && !(means_missing(cell) && cells_->column_at(index).may_say_missing);
}

std::string_view TableRow::filled_cell(std::size_t index) const {
  const std::string_view cell = cells_->at(index);
  if (cell.empty()) fail("no value for '", cells_->column_at(index).name, "'");
  return cell;
}

std::string TableRow::text(std::string_view column) const { return std::string(filled_cell(cell_index(column))); }

std::string TableRow::name(std::string_view column) const {
  std::string name = text(column);
  const bool is_real = name == "NAN" || name == "NAT" || name == "Nan" || name == "Nat" || name == "Na";
  if (means_missing(name) && !is_real)
    fail(column, " '", name, "' marks a missing value; fill it in or delete the row, or spell a real name otherwise");
  return name;
}

double TableRow::number(std::string_view column) const {
  const std::size_t index = cell_index(column);
  const std::string_view written = filled_cell(index);
  const Conversion& conversion = cells_->column_at(index).conversion;
  const Unit* titled = conversion.titled;
  if (const auto clock = conversion.is_time() ? detail::read_clock(written) : std::nullopt) {
    const Unit* format = titled != nullptr && titled->settles_clocks() ? titled : cells_->duration_format;
    if (clock->is_ambiguous && format == nullptr) {
      fail(column, " ", detail::quote(written), " may be h:mm or m:ss; say which with --duration-format h:mm or m:ss, ",
           "or end the title in (h:mm) or (m:ss)");
    }
    return conversion.convert(clock->seconds / (clock->is_ambiguous && format->size == 60 ? 60 : 1),
                              detail::find_unit("s"));
  }
  const auto [digits, unit] = split_amount(written, conversion);
  const detail::Readings readings = detail::read_number(digits);
  if (readings.ambiguous() && cells_->decimal == 0) {
    fail(column, " ", detail::quote(written), " may mean ", readings.with_point.value_or(0), " or ",
         readings.with_comma.value_or(0), "; settle it with --decimal point or --decimal comma");
  }
  const bool takes_comma = readings.with_comma && (!readings.with_point || cells_->decimal == ',');
  if (readings.is_number() && cells_->decimal == (takes_comma ? '.' : ','))
    fail(column, " ", detail::quote(written), " contradicts --decimal ", takes_comma ? "point" : "comma");
  const double value =
      conversion.convert((takes_comma ? readings.with_comma : readings.with_point).value_or(NAN), unit);
  if (!std::isfinite(value)) fail(column, " ", detail::quote(written), " is not a finite number");
  if (unit != nullptr && unit->is_clock && value != 0)
    fail(column, " ", detail::quote(written), " lacks the colon that its title promises");
  return value;
}

double TableRow::non_negative(std::string_view column) const {
  const double value = number(column);
  if (value < 0) fail(column, " ", value, " must not be negative");
  return value + 0.0;  // turns -0 into 0
}

std::int64_t TableRow::integer(std::string_view column) const {
  const double value = number(column);
  if (value != std::trunc(value)) fail(column, " ", value, " is not a whole number");
  if (std::abs(value) >= 0x1p53) fail(column, " ", detail::quote(text(column)), " is too large to read exactly");
  return static_cast<std::int64_t>(value);
}

Date TableRow::date(std::string_view column) const {
  if (cells_->column_at(cell_index(column)).kind != InputColumn::Kind::date) {
    throw ModelError("read a date from the column '", column, "' of ", cells_->path, " without declaring its kind");
  }
  const std::string written = text(column);
  if (reads_serial_dates(*cells_) && !detail::read_date(written) && detail::read_number(written).is_number()) {
    if (const std::optional<Date> date = from_serial(number(column), cells_->serial_dates)) return *date;
    fail(column, " ", detail::quote(written), " is no serial number of a date");
  }
  return parse_date(concat(place(), column), written, cells_->date_order);
}

bool TableRow::is_date(std::string_view column) const {
  if (!has(column)) return false;
  const std::size_t index = cell_index(column);
  const std::string_view cell = cells_->at(index);
  const Conversion& conversion = cells_->column_at(index).conversion;
  if (detail::read_date(cell)) return true;
  const Amount amount = split_amount(cell, conversion);
  if (detail::read_number(amount.number).is_number()) return amount.unit == nullptr && reads_serial_dates(*cells_);
  return !(conversion.is_time() && detail::read_clock(cell));
}

}  // namespace warpline
