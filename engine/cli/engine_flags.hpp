#pragma once

#include <string>

#include "engine/cli/flag_table.hpp"

namespace warpline::detail {

/// The flags that every model has. Most write straight into `Options`; the others are kept here.
struct EngineFlags {
  bool json = false;
  bool quiet = false;
  std::string config;
  std::string sync;
  std::string balance;
  std::string decimal;
  std::string date_order;

  /// What `options` holds now becomes the defaults.
  void declare(FlagTable& table, Options& options);
  /// After parsing, turns the words into their values.
  void apply(Options& options) const;
};

}  // namespace warpline::detail
