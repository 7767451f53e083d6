#include "entry.hpp"

#include <algorithm>
#include <sstream>

namespace queueing_file {
namespace {

std::string listed(const std::vector<std::string_view>& words) {
  std::string list;
  for (const std::string_view word : words) list += warpline::concat(list.empty() ? "" : ", ", word);
  return list;
}

}  // namespace

void Entry::refuse_type(std::string_view expected) const {
  if (const auto* text = node_->as_string()) fail("expected ", expected, ", got the text '", text->get(), "'");
  std::ostringstream found;
  found << node_->type();
  fail("expected ", expected, ", got a TOML ", found.str());
}

double Entry::number() const {
  if (const auto* integer = node_->as_integer()) return static_cast<double>(integer->get());
  if (const auto* real = node_->as_floating_point()) return real->get();
  refuse_type("a number");
}

std::vector<double> Entry::numbers() const {
  if (!node_->is_array()) refuse_type("a list of numbers");
  std::vector<double> values;
  for (const toml::node& element : *node_->as_array()) values.push_back(Entry(element, key_).number());
  if (values.empty()) fail("must not be empty");
  return values;
}

std::vector<Entry> Entry::elements() const {
  if (!node_->is_array()) refuse_type("a list");
  std::vector<Entry> entries;
  for (const toml::node& element : *node_->as_array()) entries.emplace_back(element, key_);
  if (entries.empty()) fail("must not be empty");
  return entries;
}

std::int64_t Entry::integer(std::int64_t low, std::int64_t high) const {
  const double value = number();
  if (value != std::floor(value)) fail("must be a whole number, got ", value);
  if (value < static_cast<double>(low)) fail("must be at least ", low, ", got ", value);
  if (value > static_cast<double>(high)) fail("must be at most ", high, ", got ", value);
  return static_cast<std::int64_t>(value);
}

bool Entry::flag() const {
  if (!node_->is_boolean()) refuse_type("true or false");
  return node_->as_boolean()->get();
}

std::string Entry::text() const {
  if (!node_->is_string()) refuse_type("text in quotes");
  return node_->as_string()->get();
}

std::string Entry::one_of(const std::vector<std::string_view>& words) const {
  std::string word = text();
  if (std::ranges::count(words, word) == 0) fail("expected one of ", listed(words), "; got '", word, "'");
  return word;
}

const toml::table& Entry::table() const {
  if (!node_->is_table()) refuse_type("a table");
  return *node_->as_table();
}

std::vector<Entry> Entry::members() const {
  std::vector<const toml::key*> keys;
  for (const auto& [key, node] : table()) keys.push_back(&key);
  std::ranges::stable_sort(keys, [](auto* a, auto* b) { return a->source().begin < b->source().begin; });
  std::vector<Entry> entries;
  entries.reserve(keys.size());
  for (const toml::key* key : keys) entries.push_back((*this)[key->str()]);
  return entries;
}

std::optional<Entry> Entry::find(std::string_view name) const {
  return table().contains(name) ? std::optional((*this)[name]) : std::nullopt;
}

Entry Entry::operator[](std::string_view name) const {
  const toml::node* member = table().get(name);
  if (member == nullptr) fail("the key '", name, "' is missing");
  return {*member, warpline::concat(key_, key_.empty() ? "" : ".", name), std::string(name)};
}

void Entry::allow_only(const std::vector<std::string_view>& names) const {
  for (const Entry& member : members()) {
    if (std::ranges::count(names, member.name()) == 0) member.fail("unknown key; the keys here are ", listed(names));
  }
}

}  // namespace queueing_file
