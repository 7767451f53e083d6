#pragma once

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "warpline/program.hpp"

namespace warpline::detail {

/// A flag with all that the command line, the config file, the help and /parameters need to know of it.
struct FlagEntry {
  Flag flag;
  std::string group;
  std::string value_name = {};  // in the help; empty derives it from the flag
  std::string short_name = {};
  bool shapes_result = false;  // of an input file: whether its content does
  bool allows_infinity = false;
  bool is_command_line_only = false;
  /// Turns a value with a unit, such as "64M", into a plain number.
  std::function<std::string(std::string_view)> remove_unit = {};
  /// For a flag that takes one of these words or else a file.
  std::vector<std::string> words_besides_file = {};
  bool given = false;

  template <class Value>
  bool holds() const {
    return std::holds_alternative<Value*>(flag.variable);
  }

  /// The name in config files and /parameters: "--no-merge" gives "no_merge".
  std::string key() const;
  bool is_path_to_read(std::string_view text) const;
  decltype(Parameter::value) value() const;

  /// Checks the texts and stores them: all in a list, else the last. Throws InputError with the bare cause.
  void assign(const std::vector<std::string>& texts);
};

class FlagTable {
 public:
  /// The reference stays valid.
  FlagEntry& add(FlagEntry entry);

  /// Takes "--no-merge", "no-merge" or "no_merge". Null if there is no such flag.
  FlagEntry* find(std::string_view name);
  /// The flag that `name` may be a slip for, or null.
  const FlagEntry* closest_to(std::string_view name) const;

  const std::deque<FlagEntry>& entries() const { return entries_; }

 private:
  std::deque<FlagEntry> entries_;
};

}  // namespace warpline::detail
