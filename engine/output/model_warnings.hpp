#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

namespace warpline::detail {

/// The warnings that a model gave while it ran. What is kept does not depend on their order or on the ranks.
class ModelWarnings {
 public:
  void add(std::string_view text);
  void merge(const ModelWarnings& other);

  /// At most 20 warnings, and then a line that counts the rest. Warnings that differ only in their numbers are of one
  /// kind. The kinds take turns, so that a flood of one hides no other.
  std::vector<std::string> lines() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& by_kind_& has_overflowed_;
  }

 private:
  std::map<std::string, std::set<std::string>> by_kind_;
  bool has_overflowed_ = false;
};

}  // namespace warpline::detail
