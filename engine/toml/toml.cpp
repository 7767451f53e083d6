#include "warpline/toml.hpp"

#include <algorithm>
#include <vector>

#include "engine/input/file_chunks.hpp"
#include "engine/input/limits.hpp"
#include "engine/text/readable.hpp"
#include "warpline/errors.hpp"

namespace warpline {
namespace {

/// The place of the last character of the TOML string that opens at `start`.
std::size_t end_of_string(std::string_view text, std::size_t start) {
  const char mark = text[start];
  const std::string triple(3, mark);
  const bool spans_lines = text.substr(start).starts_with(triple);
  for (std::size_t at = start + (spans_lines ? 3 : 1); at < text.size(); ++at) {
    if (text[at] == '\\' && mark == '"') {
      ++at;
    } else if (!spans_lines && (text[at] == mark || text[at] == '\n')) {
      return at;
    } else if (spans_lines && text.substr(at).starts_with(triple)) {
      return std::min(text.find_first_not_of(mark, at), text.size()) - 1;  // the text may end in quotes
    }
  }
  return text.size();
}

/// toml++ limits the depth of values, but not that of keys. A dot outside a string or comment counts as a level.
void check_depth(std::string_view text, std::string_view name) {
  std::vector<std::size_t> open = {0};  // the depth just inside each open bracket
  std::size_t depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"' || letter == '\'') at = end_of_string(text, at);
    if (letter == '#') at = std::min(text.find('\n', at), text.size()) - 1;
    if (letter == '.') ++depth;
    if (letter == '[' || letter == '{') open.push_back(++depth);
    if ((letter == ']' || letter == '}') && open.size() > 1) open.pop_back();
    if (letter == ',' || letter == '\n') depth = open.back();
    if (depth > max_toml_depth) {
      throw InputError(name, ":", 1 + std::ranges::count(text.substr(0, at), '\n'),
                       ": keys, tables or arrays are nested deeper than the limit of ", max_toml_depth, " levels");
    }
  }
}

}  // namespace

toml::table read_toml(const std::string& path, std::size_t most_bytes) {
  std::string text;
  const auto take = [&](std::string_view chunk) {
    if (chunk.find('\0') != std::string_view::npos) {
      throw InputError(path, ":1: the file is UTF-16 or binary, but TOML must be UTF-8; save it as UTF-8");
    }
    text += chunk;
    if (text.size() > most_bytes)
      throw InputError(path, ": such a file holds at most ", detail::bytes_text(most_bytes));
  };
  return detail::naming_lack_of_memory(path, [&] {
    detail::read_chunks(path, take);
    return parse_toml(text, path);
  });
}

toml::table parse_toml(std::string_view text, std::string_view name) {
  check_depth(text, name);
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw InputError(name, ":", error.source().begin.line, ": ", error.description());
  }
}

}  // namespace warpline
