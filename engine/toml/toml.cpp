#include "warpline/toml.hpp"

#include "engine/input/file_chunks.hpp"
#include "engine/text/readable.hpp"
#include "warpline/errors.hpp"

namespace warpline {

toml::table read_toml(const std::string& path, std::size_t most_bytes) {
  std::string text;
  detail::read_chunks(path, [&](std::string_view chunk) {
    if (chunk.find('\0') != std::string_view::npos) {
      throw InputError(path, ":1: the file is UTF-16 or binary, but TOML must be UTF-8; save it as UTF-8");
    }
    text += chunk;
    if (text.size() > most_bytes)
      throw InputError(path, ": such a file holds at most ", detail::bytes_text(most_bytes));
  });
  return parse_toml(text, path);
}

toml::table parse_toml(std::string_view text, std::string_view name) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw InputError(name, ":", error.source().begin.line, ": ", error.description());
  }
}

}  // namespace warpline
