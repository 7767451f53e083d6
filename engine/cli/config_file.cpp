#include "engine/cli/config_file.hpp"

#include <cmath>
#include <filesystem>
#include <limits>
#include <map>
#include <sstream>

#include "engine/cli/values.hpp"
#include "warpline/errors.hpp"
#include "warpline/toml.hpp"

namespace warpline::detail {
namespace {

[[noreturn]] void refuse_type(std::string_view expected, const toml::node& node) {
  std::ostringstream found;
  found << node.type();
  throw InputError("expected ", expected, ", got a TOML ", found.str());
}

std::string string_of(const toml::node& node) {
  if (!node.is_string()) refuse_type("text in quotes", node);
  return node.as_string()->get();
}

/// TOML's integers end at 2^63 - 1, so a larger seed can only be written as a string.
bool is_beyond_toml(const std::string& text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos &&
         parse_integer<std::uint64_t>(text) > std::numeric_limits<std::int64_t>::max();
}

std::string number_of(const FlagEntry& entry, const toml::node& node) {
  if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
  if (const auto* real = node.as_floating_point()) {
    const bool may_be_rounded = std::abs(real->get()) >= 0x1p53;
    if (may_be_rounded && !entry.holds<double>()) throw InputError("write so large a whole number in plain digits");
    return to_text(real->get());
  }
  if (const auto* text = node.as_string()) {
    if (entry.remove_unit || is_beyond_toml(text->get())) return text->get();
  }
  refuse_type("a number", node);
}

/// The value as the command line would give it.
std::vector<std::string> texts_of(const FlagEntry& entry, const toml::node& node) {
  if (entry.holds<bool>()) {
    if (!node.is_boolean()) refuse_type("true or false", node);
    return {node.as_boolean()->get() ? "true" : "false"};
  }
  if (entry.holds<std::string>()) return {string_of(node)};
  if (!entry.holds<std::vector<std::string>>()) return {number_of(entry, node)};
  if (!node.is_array()) return {string_of(node)};
  std::vector<std::string> texts;
  for (const toml::node& element : *node.as_array()) texts.push_back(string_of(element));
  return texts;
}

FlagEntry& entry_for(FlagTable& table, std::string_view key, const toml::node& node) {
  FlagEntry* entry = table.find(key);
  if (entry == nullptr) {
    if (node.is_table()) throw InputError("unknown section; all keys belong at the top of the file");
    const FlagEntry* meant = table.closest_to(key);
    throw InputError("unknown key", meant != nullptr ? concat("; did you mean ", meant->key(), "?") : "; see --help");
  }
  if (entry->is_command_line_only) throw InputError("works only on the command line");
  if (entry->given) throw InputError("is set twice");
  return *entry;
}

}  // namespace

std::size_t read_config(const std::string& path, FlagTable& table) {
  constexpr std::size_t most_bytes = 1 << 20;
  const toml::table document = read_toml(path, most_bytes);
  const std::filesystem::path folder = std::filesystem::path(path).parent_path();
  std::multimap<toml::source_index, std::string_view> keys_by_line;  // so that the first fault is the one reported
  for (const auto& [key, node] : document) keys_by_line.emplace(key.source().begin.line, key.str());

  for (const auto& [line, key] : keys_by_line) {
    try {
      const toml::node& node = *document.get(key);
      FlagEntry& entry = entry_for(table, key, node);
      std::vector<std::string> texts = texts_of(entry, node);
      for (std::string& text : texts) {
        if (entry.is_path_to_read(text)) text = (folder / text).string();
      }
      entry.assign(texts);
    } catch (const InputError& error) {
      throw InputError(path, ":", line, ": ", key, ": ", error.what());
    }
  }
  return document.size();
}

}  // namespace warpline::detail
