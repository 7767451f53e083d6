#pragma once

#include <filesystem>
#include <map>
#include <warpline/blocks/key_error.hpp>
#include <warpline/toml.hpp>

namespace queueing_file {

/// What `scale` and `add` make of a value. 0 stays 0, so that closed hours stay closed, and servers are rounded up.
double adjusted(double value, double scale, double add, bool counts_servers);

/// A TOML file with the changes of --set, which knows where each key came from.
class Document {
 public:
  static constexpr std::size_t max_bytes = std::size_t{16} << 20;

  static Document read(const std::string& path) { return {warpline::read_toml(path, max_bytes), path}; }
  /// `name` stands for the file in messages.
  Document(toml::table root, std::string name) : name_(std::move(name)), root_(std::move(root)) {}

  /// Takes KEY=VALUE.
  void set(const std::string& assignment);

  const toml::table& root() const { return root_; }
  /// The message with its file and line, or its --set, in front.
  std::string placed(const warpline::KeyError& error) const;
  /// A path in the file starts at the file's folder, and one in --set at the working directory.
  std::string path_at(const std::string& key, const std::string& path) const;

 private:
  /// What --set has done to a plain number.
  struct Adjustment {
    double original;
    double scale = 1;
    double add = 0;
  };

  /// The last --set of the key or of a table that holds it; else empty.
  std::string assignment_of(const std::string& key) const;

  std::string name_;
  toml::table root_;
  std::vector<std::pair<std::string, std::string>> assignments_by_key_;
  std::map<std::string, Adjustment> adjustments_;
};

}  // namespace queueing_file
