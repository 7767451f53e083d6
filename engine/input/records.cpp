#include "engine/input/records.hpp"

#include <algorithm>
#include <array>

#include "warpline/input_table.hpp"

namespace warpline::detail {
namespace {

using namespace std::string_view_literals;

// With the no-break and zero-width spaces that come with pasted text, and the BOM of a file joined to another.
constexpr std::array spaces = {" "sv, "\t"sv, "\n"sv, "\u00a0"sv, "\u202f"sv, "\u200b"sv, "\u3000"sv, "\ufeff"sv};

[[gnu::noinline]] std::string_view trim_slowly(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto is_visible_ascii = [](unsigned char letter) { return letter > ' ' && letter < 0x80; };
  return text.empty() || (is_visible_ascii(text.front()) && is_visible_ascii(text.back())) ? text : trim_slowly(text);
}

bool RecordReader::next(TextRecord& record) {
  const auto is_filled = [](std::string_view cell) { return !cell.empty(); };
  while (!rest_.empty()) {
    read_record(record);
    if (!record.fault.empty() || std::any_of(record.cells.begin(), record.cells.end(), is_filled)) return true;
  }
  return false;
}

void RecordReader::read_record(TextRecord& record) {
  record.line = line_;
  record.cells.clear();
  record.unescaped.clear();
  record.fault.clear();
  const std::size_t size_before = rest_.size();
  for (bool more = true; more;) {
    if (record.cells.size() == InputTable::max_columns) {
      record.fault = concat("the row has more than ", InputTable::max_columns, " cells");
      rest_ = {};
      return;
    }
    record.cells.push_back(read_cell(record));
    if (size_before - rest_.size() > InputTable::max_row_bytes) {
      if (record.fault.empty()) {
        record.fault = concat("the row is longer than the limit of ", InputTable::max_row_bytes >> 20,
                              " MiB; is a quote missing?");
      }
      record.cells.back() = {};
      rest_ = {};
      return;
    }
    more = rest_.starts_with(delimiter_);
    if (!rest_.empty()) rest_.remove_prefix(1);
  }
  ++line_;
}

std::string_view RecordReader::read_cell(TextRecord& record) {
  if (rest_.starts_with('"')) {
    rest_.remove_prefix(1);
    return read_quoted(record);
  }
  const std::string_view raw = peek_to_boundary();
  const std::string_view cell = trim(raw);
  if (cell.starts_with('"')) {
    rest_.remove_prefix(raw.find('"') + 1);
    return read_quoted(record);
  }
  rest_.remove_prefix(raw.size());
  return cell;
}

std::string_view RecordReader::read_quoted(TextRecord& record) {
  std::size_t size = 0;
  bool holds_quotes = false;
  for (; size < rest_.size(); ++size) {
    line_ += rest_[size] == '\n' ? 1 : 0;
    if (rest_[size] != '"') continue;
    if (size + 1 == rest_.size() || rest_[size + 1] != '"') break;
    holds_quotes = true;
    ++size;
  }
  if (size == rest_.size()) {
    record.fault = "a quote opens here and never closes";
    rest_ = {};
    return {};
  }
  std::string_view cell = rest_.substr(0, size);
  rest_.remove_prefix(size + 1);
  if (holds_quotes && size <= InputTable::max_row_bytes) {
    std::string plain;
    for (std::size_t at = 0; at < cell.size(); at += cell[at] == '"' ? 2 : 1) plain += cell[at];
    cell = *record.unescaped.emplace_back(std::make_shared<const std::string>(std::move(plain)));
  }
  const std::string_view after = peek_to_boundary();
  rest_.remove_prefix(after.size());
  if (!trim(after).empty()) {
    record.fault = concat(quote(after), " follows a closing quote; inside quotes, write a quote as \"\"");
  }
  return trim(cell);
}

std::string_view RecordReader::peek_to_boundary() const {
  std::size_t size = 0;
  while (size < rest_.size() && rest_[size] != delimiter_ && rest_[size] != '\n') ++size;
  return rest_.substr(0, size);
}

std::string place(std::string_view path, std::size_t line) { return concat(path, ':', line, ": "); }

std::string quote(std::string_view cell) {
  constexpr std::size_t longest = 60;
  std::size_t size = std::min(cell.size(), longest);
  while (size < cell.size() && (cell[size] & 0xc0) == 0x80) ++size;  // keeps a UTF-8 character whole
  std::string shown(cell.substr(0, size));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return concat('\'', shown, size < cell.size() ? "...'" : "'");
}

}  // namespace warpline::detail
