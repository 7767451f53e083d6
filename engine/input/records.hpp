#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace warpline::detail {

/// A row of a file, split into unquoted, trimmed cells.
struct TextRecord {
  std::size_t line = 0;
  std::vector<std::string_view> cells;                        // into the file's text, or into `unescaped`
  std::vector<std::shared_ptr<const std::string>> unescaped;  // of the cells that hold a quote
  std::string fault;                                          // why the cells cannot be trusted, if so
};

/// Splits text as RFC 4180 does, allowing spaces around cells. Lines must end in '\n'.
/// Faults are reported, not thrown, since a file is also tried with delimiters that are not its own.
class RecordReader {
 public:
  RecordReader(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// Reads the next record that is not blank. Returns false at the end.
  bool next(TextRecord& record);
  char delimiter() const { return delimiter_; }

 private:
  void read_record(TextRecord& record);
  std::string_view read_cell(TextRecord& record);
  std::string_view read_quoted(TextRecord& record);
  std::string_view peek_to_boundary() const;

  std::string_view rest_;
  char delimiter_;
  std::size_t line_ = 1;
};

/// Without the spaces, of whatever kind, at its ends.
std::string_view trim(std::string_view text);

/// The start of a message: "FILE:LINE: ".
std::string place(std::string_view path, std::size_t line);

/// A cell for a message: in quotes, on one line, and cut short if long.
std::string quote(std::string_view cell);

}  // namespace warpline::detail
