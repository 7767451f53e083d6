#include "engine/input/records.hpp"

#include <algorithm>
#include <array>

#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

using namespace std::string_view_literals;

// With the no-break and zero-width spaces that come with pasted text, and the BOM of a file joined to another.
constexpr std::array spaces = {" "sv, "\t"sv, "\n"sv, "\u00a0"sv, "\u202f"sv, "\u200b"sv, "\u3000"sv, "\ufeff"sv};

std::string_view trim(std::string_view text) {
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

bool RecordReader::next(TextRecord& record) {
  const auto is_filled = [](const std::string& cell) { return !cell.empty(); };
  while (!rest_.empty()) {
    read_record(record);
    if (!record.fault.empty() || std::any_of(record.cells.begin(), record.cells.end(), is_filled)) return true;
  }
  return false;
}

void RecordReader::read_record(TextRecord& record) {
  record.line = line_;
  record.cells.clear();
  record.fault.clear();
  for (bool more = true; more;) {
    if (record.cells.size() == max_cells) {
      record.fault = concat("the row has more than ", max_cells, " cells");
      rest_ = {};
      return;
    }
    record.cells.push_back(read_cell(record));
    more = rest_.starts_with(delimiter_);
    if (!rest_.empty()) rest_.remove_prefix(1);
  }
  ++line_;
}

std::string RecordReader::read_cell(TextRecord& record) {
  const std::string_view raw = peek_to_boundary();
  const std::string_view cell = trim(raw);
  if (cell.starts_with('"')) {
    rest_.remove_prefix(raw.find('"') + 1);
    return read_quoted(record);
  }
  rest_.remove_prefix(raw.size());
  return std::string(cell);
}

std::string RecordReader::read_quoted(TextRecord& record) {
  std::string cell;
  while (true) {
    const std::size_t mark = rest_.find('"');
    if (mark == std::string_view::npos) {
      record.fault = "a quote opens here and never closes";
      rest_ = {};
      return {};
    }
    cell += rest_.substr(0, mark);
    rest_.remove_prefix(mark + 1);
    if (!rest_.starts_with('"')) break;
    cell += '"';
    rest_.remove_prefix(1);
  }
  line_ += static_cast<std::size_t>(std::count(cell.begin(), cell.end(), '\n'));
  const std::string_view after = peek_to_boundary();
  rest_.remove_prefix(after.size());
  if (!trim(after).empty()) {
    record.fault = concat(quote(after), " follows a closing quote; inside quotes, write a quote as \"\"");
  }
  return std::string(trim(cell));
}

std::string_view RecordReader::peek_to_boundary() const {
  const auto* end = std::find_if(rest_.begin(), rest_.end(), [this](char c) { return c == delimiter_ || c == '\n'; });
  return {rest_.begin(), end};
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
