#include "engine/input/limits.hpp"

#include <algorithm>

#include "engine/input/records.hpp"
#include "warpline/input_table.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_lines = 3 * InputTable::max_rows;  // some programs write blank lines between the rows
constexpr std::size_t widest_character = 4;                   // of ASCII, in UTF-32

[[noreturn]] void refuse_long_line(const std::string& path, std::size_t line) {
  throw InputError(place(path, line), "the line is longer than the limit of ", InputTable::max_row_bytes >> 20, " MiB");
}

}  // namespace

void FileLimits::check_size(const std::string& path, std::size_t size) const {
  if (size > bytes) throw InputError(path, ": the file is larger than the limit of ", bytes >> 20, " MiB");
}

void FileLimits::check_lines(const std::string& path, std::string_view text) const {
  if (!binds_lines) return;
  for (std::size_t start = 0, line = 1; start < text.size(); ++line) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    if (end - start > InputTable::max_row_bytes) refuse_long_line(path, line);
    if (line > most_lines) throw InputError(path, ": the file has more lines than the limit of ", most_lines);
    start = end + 1;
  }
}

void LimitedBytes::expect(std::size_t size) {
  limits_.check_size(path_, size);
  bytes_.reserve(size);
}

void LimitedBytes::append(std::string_view chunk) {
  limits_.check_size(path_, bytes_.size() + chunk.size());
  const std::size_t last_end = chunk.find_last_of("\r\n");
  if (last_end != std::string_view::npos) line_start_ = bytes_.size() + last_end + 1;
  bytes_ += chunk;
  if (limits_.binds_lines && bytes_.size() - line_start_ > widest_character * (InputTable::max_row_bytes + 2))
    refuse_long_line(path_, 1 + static_cast<std::size_t>(std::ranges::count(bytes_, '\n')));
}

}  // namespace warpline::detail
