#pragma once

#include <optional>
#include <string>
#include <unordered_map>

#include "network.hpp"

namespace airport {

/// The airports of a file, and the names by which routes refer to them.
class Directory {
 public:
  static warpline::TableLayout layout();

  Directory(const warpline::InputTable& table, Timing timing);

  std::optional<LpId> find_code(const std::string& code) const;
  std::optional<LpId> find_openflights_id(std::int64_t id) const;
  bool is_openflights() const { return !by_openflights_id_.empty(); }
  /// Whether the file is a published list of all airports, of which only those with routes count.
  bool is_catalogue() const { return is_catalogue_; }
  const std::string& path() const { return path_; }
  Network& network() { return network_; }

 private:
  void add_listed(const warpline::TableRow& row, Timing timing);
  void add_openflights(const warpline::InputTable& table, Timing timing);
  void name_by(const warpline::InputTable& table, std::initializer_list<const char*> columns);

  bool is_catalogue_ = false;
  std::string path_;
  Network network_;
  std::unordered_map<std::string, LpId> by_code_;
  std::unordered_map<std::int64_t, LpId> by_openflights_id_;
};

}  // namespace airport
