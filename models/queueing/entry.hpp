#pragma once

#include <toml++/toml.h>

#include <optional>
#include <warpline/blocks/key_error.hpp>

namespace queueing_file {

/// A value in a TOML document, with its dotted key. What cannot be read as asked throws KeyError.
class Entry {
 public:
  Entry(const toml::node& node, std::string key, std::string name = {})
      : node_(&node), key_(std::move(key)), name_(std::move(name)) {}

  const std::string& key() const { return key_; }
  /// The last part of the key.
  const std::string& name() const { return name_; }
  const toml::node& node() const { return *node_; }

  double number() const;
  std::vector<double> numbers() const;
  /// Also takes 2.0, as scripts write it.
  std::int64_t integer(std::int64_t low, std::int64_t high) const;
  bool flag() const;
  std::string text() const;
  std::string one_of(const std::vector<std::string_view>& words) const;

  /// Of a list.
  std::vector<Entry> elements() const;
  /// In the order of the file.
  std::vector<Entry> members() const;
  std::optional<Entry> find(std::string_view name) const;
  Entry operator[](std::string_view name) const;
  void allow_only(const std::vector<std::string_view>& names) const;

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw warpline::KeyError(key_, cause...);
  }
  [[noreturn]] void refuse_type(std::string_view expected) const;

 private:
  const toml::table& table() const;

  const toml::node* node_;
  std::string key_;
  std::string name_;
};

/// `Distribution` and `Schedule` know their parameters' names, but not the key that they stand under.
template <class Make>
auto under(const Entry& entry, const Make& make) {
  try {
    return make();
  } catch (const warpline::KeyError& error) {
    throw warpline::KeyError(warpline::concat(entry.key(), '.', error.key()), error.cause());
  }
}

}  // namespace queueing_file
