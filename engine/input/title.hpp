#pragma once

#include <string>
#include <vector>

#include "engine/input/units.hpp"
#include "warpline/input_table.hpp"

namespace warpline::detail {

/// A cell of a header row, taken apart to be compared with the names of columns.
class Title {
 public:
  explicit Title(std::string_view text);

  const std::string& text() const { return text_; }
  /// In any letter case, and whatever the spaces and punctuation.
  bool is(std::string_view name) const;
  /// Whether it is the name, followed by a unit that the column can take or by a remark that changes nothing.
  bool qualifies(std::string_view name, const InputColumn& column) const;
  /// Null where it ends in no unit that the column can take.
  const Unit* unit_for(const InputColumn& column) const;
  /// Whether it may be a misspelling of the column's name or an alias, or another wording of one.
  bool resembles(const InputColumn& column) const;

 private:
  bool is_slip_for(const std::string& simple_name) const;
  bool rewords(std::string_view name, const InputColumn& column) const;

  std::string text_;
  std::string simple_;
  std::string stem_;  // before the brackets, or else before the last word
  std::string tail_;  // the rest
  bool is_bracketed_ = false;
};

}  // namespace warpline::detail
