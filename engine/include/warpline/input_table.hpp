#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "warpline/date.hpp"
#include "warpline/errors.hpp"

namespace warpline {
namespace detail {
struct TableCells;
}

/// Settles what an input file leaves ambiguous.
struct InputStyle {
  char decimal = 0;           // '.' or ','; a number with the other mark is refused
  std::string encoding = {};  // a name that iconv knows; empty is UTF-8
  DateOrder date_order = {};  // a date in the other order is refused
  /// Each is "TITLE=COLUMN", and reads the cells under that title as that column. "TITLE=" ignores them.
  std::vector<std::string> renames = {};
  /// What a number means where a date belongs: "1900" or "1904" for a workbook's days, or "unix" for seconds.
  std::string serial_dates = {};
  /// The model's own, such as "min". With it, the titles and cells of injected times may have units.
  std::string time_unit = {};
  /// "h:mm" or "m:ss": what a duration such as 4:05 means where its title does not say.
  std::string duration_format = {};
};

/// A whole file as UTF-8 with '\n' for every line end, for formats that are not tables.
std::string read_text(const std::string& path, const InputStyle& style, std::vector<std::string>& warnings);
/// The same for a format made of lines. It refuses lines that are too long or too many for a table.
std::string read_lines(const std::string& path, const InputStyle& style, std::vector<std::string>& warnings);

/// Whether the text is a word such as NA, n/a, NaN or NULL.
bool means_missing(std::string_view text);
/// The words of a column's title, in lower case: "TalkTime (min)" gives talk, time and min.
std::vector<std::string> words_of_title(std::string_view title);
/// The length of a unit of time that tables may name, such as "min" or "hours". None for any other word.
std::optional<double> seconds_in_unit(std::string_view unit);

/// A column to look for. Headers match in any letter case, and whatever their spaces and punctuation.
struct InputColumn {
  /// The file's date order is inferred from `date` columns only, and its decimal mark from all but `text` columns.
  enum class Kind { any, text, date };

  std::string name;
  std::vector<std::string> aliases = {};
  Kind kind = Kind::any;
  /// The unit that the model wants, such as "min", "kg" or "kW". Other units in the title or a cell are converted.
  std::string unit = {};
  /// Titles to take, in this order, where the file has neither the name nor an alias.
  std::vector<std::string> fallbacks = {};
  /// If set, a title that looks like a misspelling of this optional column is refused: the default would hide it.
  bool has_default = true;
  /// An empty cell repeats the one above, as merged cells are saved.
  bool fills_down = false;
};

struct TableLayout {
  std::vector<InputColumn> required;
  std::vector<InputColumn> optional = {};
  /// The columns, in order, of a published format that has no header. An empty name skips a column.
  std::vector<std::string> headerless = {};
  /// A file is of that format only if its first row has that many cells and a number in this column.
  std::string headerless_number = {};
  /// The length of the unit "d", for a model that counts working days.
  double seconds_per_day = Date::seconds_per_day;
  /// For a large published format: no warning of many columns that are not read, and up to 4 GiB.
  bool is_bulk_data = false;
};

/// A row of an `InputTable`, valid while the table lives. A cell that cannot be read throws "FILE:LINE: cause".
class TableRow {
 public:
  TableRow(const detail::TableCells& cells, std::size_t index) : cells_(&cells), index_(index) {}

  /// False where the cell is empty or `\N`, or NA in an optional column of numbers or dates, or the file lacks it.
  bool has(std::string_view column) const;
  std::string text(std::string_view column) const;
  /// The text of a cell that names something. Refuses a mark for a missing value, such as NA, but not the code NAN.
  std::string name(std::string_view column) const;
  /// Always finite, and in the column's unit.
  double number(std::string_view column) const;
  double number(std::string_view column, double fallback) const { return has(column) ? number(column) : fallback; }
  double non_negative(std::string_view column) const;
  double non_negative(std::string_view column, double fallback) const {
    return has(column) ? non_negative(column) : fallback;
  }
  std::int64_t integer(std::string_view column) const;
  /// For a column of the kind `date`.
  Date date(std::string_view column) const;
  /// False for a missing cell and a plain number. All else is for `date` to read or reject.
  bool is_date(std::string_view column) const;

  /// The line of the file on which the row starts, from 1.
  std::size_t line() const;
  /// Rejects the row for a cause made of text and numbers.
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw InputError(place(), cause...);
  }

 private:
  std::size_t cell_index(std::string_view column) const;
  std::string_view filled_cell(std::size_t index) const;
  std::string place() const;

  const detail::TableCells* cells_;
  std::size_t index_;
};

/// A column of the file that holds values, and that neither the layout nor --rename mentions.
struct IgnoredColumn {
  std::string title;
  bool holds_figures = false;  // its first value is a number, a duration or a date
};

/// A delimited text file, read as spreadsheets and people save it. docs/reference/input-files.md has the rules.
class InputTable {
 public:
  static constexpr std::size_t max_bytes = std::size_t{256} << 20;
  static constexpr std::size_t max_rows = 10'000'000;
  static constexpr std::size_t max_row_bytes = std::size_t{1} << 20;
  static constexpr std::size_t max_columns = 16'384;

  InputTable(const std::string& path, const TableLayout& layout, const InputStyle& style = {});
  /// From text that `read_text` gave, perhaps rewritten. `path` only names it in messages.
  InputTable(const std::string& path, std::string_view text, const TableLayout& layout, const InputStyle& style);

  auto begin() const { return rows_.begin(); }
  auto end() const { return rows_.end(); }
  std::size_t size() const { return rows_.size(); }
  const TableRow& operator[](std::size_t index) const { return rows_.at(index); }

  const std::string& path() const;
  bool has_column(std::string_view column) const;
  /// As the file or --rename has it. Empty where the file lacks the column or a header.
  std::string title(std::string_view column) const;
  /// Empty for bulk data.
  const std::vector<IgnoredColumn>& ignored_columns() const;
  /// False where the file is of the layout's headerless format.
  bool has_header() const { return has_header_; }
  /// What was ignored or assumed, such as a misspelt column. Show these to the user.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void read(const std::string& path, std::string_view text, const TableLayout& layout, const InputStyle& style);

  std::shared_ptr<const detail::TableCells> cells_;
  std::vector<TableRow> rows_;
  std::vector<std::string> warnings_;
  bool has_header_ = true;
};

}  // namespace warpline
