#include "engine/cli/flag_table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/cli/values.hpp"
#include "engine/text/edit_distance.hpp"
#include "warpline/errors.hpp"

namespace warpline {

Flag& Flag::at_least(double bound) {
  low = bound;
  excludes_low = false;
  return *this;
}

Flag& Flag::above(double bound) {
  low = bound;
  excludes_low = true;
  return *this;
}

Flag& Flag::at_most(double bound) {
  high = bound;
  return *this;
}

Flag& Flag::one_of(std::vector<std::string> words) {
  choices = std::move(words);
  return *this;
}

Flag& Flag::for_init() {
  is_for_init = true;
  return *this;
}

Flag& Flag::inherited() {
  is_inherited = true;
  return *this;
}

namespace detail {
namespace {

std::string key_of(std::string_view name) {
  if (name.starts_with("--")) name.remove_prefix(2);
  std::string key(name);
  std::replace(key.begin(), key.end(), '-', '_');
  return key;
}

bool contains(const std::vector<std::string>& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

void require_choice(const Flag& flag, std::string_view text) {
  if (flag.choices.empty() || contains(flag.choices, text)) return;
  throw InputError("expected one of ", joined(flag.choices, ", "), "; got '", text, "'");
}

template <class Number>
Number within_bounds(const FlagEntry& entry, Number number) {
  const Flag& flag = entry.flag;
  const auto real = static_cast<double>(number);
  if (real < flag.low || (flag.excludes_low && real == flag.low)) {
    throw InputError("must be ", flag.excludes_low ? "above " : "at least ", flag.low, ", got ", number);
  }
  if (real > flag.high) throw InputError("must be at most ", flag.high, ", got ", number);
  if (std::isinf(real) && !entry.allows_infinity) throw InputError("must be finite, got ", number);
  return number;
}

}  // namespace

std::string FlagEntry::key() const { return key_of(flag.name); }

bool FlagEntry::is_path_to_read(std::string_view text) const {
  if (text.empty()) return false;
  return flag.is_input_file || (!words_besides_file.empty() && !contains(words_besides_file, text));
}

decltype(Parameter::value) FlagEntry::value() const {
  const auto widen = []<class Value>(const Value* variable) -> decltype(Parameter::value) {
    if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
      return shell_line(*variable);
    } else if constexpr (std::is_integral_v<Value> && !std::is_same_v<Value, std::uint64_t>) {
      return static_cast<std::int64_t>(*variable);
    } else {
      return *variable;
    }
  };
  return std::visit(widen, flag.variable);
}

void FlagEntry::assign(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) require_choice(flag, text);
  const auto store = [&]<class Value>(Value* variable) {
    if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
      *variable = texts;
    } else {
      const std::string text = remove_unit ? remove_unit(texts.back()) : texts.back();
      if constexpr (std::is_same_v<Value, std::string>) {
        *variable = text;
      } else if constexpr (std::is_same_v<Value, bool>) {
        *variable = parse_switch(text);
      } else if constexpr (std::is_same_v<Value, double>) {
        *variable = within_bounds(*this, parse_real(text));
      } else {
        *variable = within_bounds(*this, parse_integer<Value>(text));
      }
    }
  };
  std::visit(store, flag.variable);
  given = true;
}

FlagEntry& FlagTable::add(FlagEntry entry) {
  const std::string& name = entry.flag.name;
  if (!name.starts_with("--")) throw ModelError("the name of the flag '", name, "' must start with --");
  if (has(name)) throw ModelError("the flag ", name, " is declared twice");
  if (entry.holds<double>() && std::isinf(*std::get<double*>(entry.flag.variable))) entry.allows_infinity = true;
  return entries_.emplace_back(std::move(entry));
}

FlagEntry& FlagTable::add_of_engine(FlagEntry entry) {
  entry.engine_name = entry.key();
  entry.flag.name = free_name(entry.flag.name);
  return add(std::move(entry));
}

std::string FlagTable::free_name(std::string name) const {
  while (has(name)) name = "--engine" + name.substr(1);
  return name;
}

bool FlagTable::has(std::string_view name) const {
  return std::ranges::find(entries_, key_of(name), &FlagEntry::key) != entries_.end();
}

const FlagEntry* FlagTable::find(std::string_view name) const {
  const std::string key = key_of(name);
  const auto found = std::ranges::find(entries_, key, &FlagEntry::key);
  if (found != entries_.end()) return &*found;
  constexpr std::string_view prefix = "engine_";
  return key.starts_with(prefix) ? find_of_engine(key.substr(prefix.size())) : nullptr;
}

const FlagEntry* FlagTable::find_of_engine(std::string_view name) const {
  const auto found = std::ranges::find(entries_, key_of(name), &FlagEntry::engine_name);
  return found != entries_.end() && !found->engine_name.empty() ? &*found : nullptr;
}

const FlagEntry* FlagTable::closest_to(std::string_view name) const {
  const std::string key = key_of(name);
  const FlagEntry* closest = nullptr;
  std::size_t least = key.size() > 3 ? 3 : 2;
  for (const FlagEntry& entry : entries_) {
    const std::size_t distance = edit_distance(key, entry.key());
    if (distance >= least) continue;
    least = distance;
    closest = &entry;
  }
  return closest;
}

}  // namespace detail
}  // namespace warpline
