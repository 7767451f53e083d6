#include "document.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>

namespace queueing_file {
namespace {

using warpline::concat;
using warpline::InputError;

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

std::vector<std::string> parts_of(const std::string& key) {
  std::vector<std::string> parts(1);
  for (const char letter : key) {
    if (letter == '.') {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

/// Writes "values[1]" as "values.1".
std::string dotted(std::string key) {
  std::erase(key, ']');
  std::ranges::replace(key, '[', '.');
  return key;
}

toml::array::iterator element_of(toml::node& node, const std::string& name, const std::string& number) {
  if (!node.is_array()) throw InputError("'", name, "' is a single value, so set it as a whole");
  toml::array& list = *node.as_array();
  std::size_t index = 0;
  const auto [stop, error] = std::from_chars(number.data(), number.data() + number.size(), index);
  if (error != std::errc() || stop != number.data() + number.size() || index >= list.size())
    throw InputError("'", name, "' is a list of ", list.size(), ", numbered from 0, and has no element '", number, "'");
  return list.begin() + static_cast<std::ptrdiff_t>(index);
}

/// Replaces what the last of the key's parts names in the table or list that holds it.
void put(toml::node& holder, std::span<const std::string> parts, toml::node& value) {
  value.visit([&](auto& typed) {
    if (toml::table* table = holder.as_table()) {
      table->insert_or_assign(parts.back(), std::move(typed));
    } else {
      const auto place = element_of(holder, parts[parts.size() - 2], parts.back());
      holder.as_array()->replace(place, std::move(typed));
    }
  });
}

bool lies_in(const std::string& key, const std::string& outer) { return key == outer || key.starts_with(outer + '.'); }

/// A table whose "value" is the text read as TOML. Beyond TOML, it takes numbers such as .5 and text without quotes.
toml::table parse_value(const std::string& text) {
  if (text.empty()) throw InputError("the value is missing");
  if (text.find('\n') != std::string::npos) throw InputError("the value must be one line");
  if (std::string_view("{[\"'").find(text.front()) == std::string_view::npos) {
    double number = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error == std::errc() && stop == text.data() + text.size()) return toml::table{{"value", number}};
    if (text.find_first_not_of("0123456789_+.e") != std::string::npos && text != "true" && text != "false") {
      return toml::table{{"value", text}};
    }
  }
  try {
    return warpline::parse_toml("value = " + text, "");
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    throw InputError(message.substr(message.find(' ') + 1));  // without the line number
  }
}

}  // namespace

double adjusted(double value, double scale, double add, bool counts_servers) {
  if (value <= 0) return value;
  const double changed = std::max(0.0, value * scale + add);
  return counts_servers && scale != 1 ? std::ceil(changed - 1e-9) : changed;
}

void Document::set(const std::string& assignment) try {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos) throw InputError("expected KEY=VALUE, such as server.capacity=2");
  const std::string written = trimmed(assignment.substr(0, equals));
  const std::size_t after_name = std::min(written.find('.'), written.size());  // a block's name may hold brackets
  const std::string key = written.substr(0, after_name) + dotted(written.substr(after_name));
  const std::vector<std::string> parts = parts_of(key);
  if (parts.size() > warpline::max_toml_depth)
    throw InputError("the key is nested deeper than the limit of ", warpline::max_toml_depth, " levels");
  if (!root_.contains(parts.front())) throw InputError(name_, " has no block or job type '", parts.front(), "'");
  toml::table parsed = parse_value(trimmed(assignment.substr(equals + 1)));
  toml::node& value = parsed.at("value");
  const bool adjusts = parts.back() == "scale" || parts.back() == "add";
  const bool counts_servers = parts.size() == 3 && parts[1] == "capacity";
  std::vector<toml::node*> path{&root_};
  for (std::size_t at = 0; at + 1 < parts.size(); ++at) {
    if (toml::table* table = path.back()->as_table()) {
      if (adjusts && counts_servers && at == 1) table->emplace<double>(parts[at], 1);  // the default
      path.push_back(&table->emplace<toml::table>(parts[at]).first->second);
    } else {
      path.push_back(&*element_of(*path.back(), parts[at - 1], parts[at]));
    }
  }
  std::erase_if(adjustments_, [&](const auto& entry) { return lies_in(entry.first, key); });
  if (const std::optional<double> number = path.back()->value<double>(); number && adjusts) {
    if (!value.is_number()) throw InputError("expected a number");
    Adjustment& change = adjustments_.try_emplace(key.substr(0, key.rfind('.')), Adjustment{*number}).first->second;
    (parts.back() == "scale" ? change.scale : change.add) = value.value_or(0.0);
    toml::value<double> result(adjusted(change.original, change.scale, change.add, counts_servers));
    put(*path[path.size() - 2], std::span(parts).first(parts.size() - 1), result);
  } else {
    put(*path.back(), parts, value);
  }
  assignments_by_key_.emplace_back(key, assignment);
} catch (const InputError& error) {
  constexpr std::size_t longest_shown = 200;
  const std::size_t cut = assignment.find_first_of(" .,=[{", longest_shown);  // never inside a UTF-8 character
  throw InputError("--set ", assignment.substr(0, cut), cut < assignment.size() ? "...: " : ": ", error.what());
}

std::string Document::assignment_of(const std::string& key) const {
  std::string last;
  for (const auto& [changed, assignment] : assignments_by_key_) {
    if (lies_in(key, changed)) last = assignment;
  }
  return last;
}

std::string Document::placed(const warpline::KeyError& error) const {
  const std::string& key = error.key();
  if (const std::string assignment = assignment_of(key); !assignment.empty()) {
    return concat("--set ", assignment, ": ", error.what());
  }
  toml::source_index line = 1;
  const toml::table* table = &root_;
  for (const std::string& part : root_.contains(key) ? std::vector{key} : parts_of(key)) {
    if (table == nullptr || !table->contains(part)) break;
    const auto found = table->find(part);
    if (found->first.source().begin) line = found->first.source().begin.line;
    table = found->second.as_table();
  }
  std::string changes;
  for (const auto& [changed, assignment] : assignments_by_key_) {
    if (lies_in(changed, key)) changes += ' ' + assignment;
  }
  return concat(name_, ':', line, ": ", error.what(), changes.empty() ? "" : concat(" (with --set", changes, ')'));
}

std::string Document::path_at(const std::string& key, const std::string& path) const {
  return assignment_of(key).empty() ? (std::filesystem::path(name_).parent_path() / path).string() : path;
}

}  // namespace queueing_file
