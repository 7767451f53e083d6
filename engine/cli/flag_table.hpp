#pragma once

#include <deque>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "warpline/program.hpp"

namespace warpline::detail {

/// A flag with all that the command line, the config file, the help and /parameters need to know of it.
struct FlagEntry {
  Flag flag;
  std::string group;
  std::string value_name = {};  // in the help; empty derives it from the flag
  std::string short_name = {};
  std::string engine_name = {};  // for an engine flag, its key without any "engine_" prefix
  bool shapes_result = false;    // the result depends on its value or, for an input file, on its content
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

/// The model's flags and the engine's. Where both have a name, it is the model's, so a new engine flag breaks no model.
/// Every engine flag also answers to --engine-NAME.
class FlagTable {
 public:
  /// The reference stays valid.
  FlagEntry& add(FlagEntry entry);
  /// Call it after the model's flags have been added.
  FlagEntry& add_of_engine(FlagEntry entry);
  /// The name under which the help lists an engine flag: `name`, or --engine-NAME where that is taken.
  std::string free_name(std::string name) const;

  /// Takes "--no-merge", "no-merge" or "no_merge". Null if there is no such flag.
  const FlagEntry* find(std::string_view name) const;
  FlagEntry* find(std::string_view name) { return const_cast<FlagEntry*>(std::as_const(*this).find(name)); }
  /// The same among the engine's flags, whatever names the model has taken.
  const FlagEntry* find_of_engine(std::string_view name) const;
  /// The flag that `name` may be a misspelling of, or null.
  const FlagEntry* closest_to(std::string_view name) const;

  const std::deque<FlagEntry>& entries() const { return entries_; }

 private:
  bool has(std::string_view name) const;

  std::deque<FlagEntry> entries_;
};

}  // namespace warpline::detail
