#pragma once

#include <map>
#include <string>
#include <vector>

#include "engine/cli/flag_table.hpp"

namespace warpline::detail {

/// The arguments, sorted by flag but not yet checked or stored.
struct CommandLine {
  /// The text for --help or --version. If there is one, nothing is to run.
  std::string reply;
  std::map<std::string, std::vector<std::string>> texts_by_flag;

  /// `arguments` are those after the program's name. Throws InputError.
  static CommandLine split(const FlagTable& table, const std::string& program, const std::string& description,
                           const std::vector<std::string>& arguments);

  /// Throws InputError, naming the flag.
  void assign_to(FlagTable& table) const;
};

}  // namespace warpline::detail
