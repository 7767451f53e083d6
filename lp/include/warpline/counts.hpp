#pragma once

#include <cstdint>
#include <string>
#include <typeinfo>
#include <vector>

#include "warpline/key.hpp"

namespace warpline {

/// What all LPs together have counted up to and including `time`.
struct CountRow {
  Time time = 0;
  std::vector<std::int64_t> totals;  // by the value of the enum

  template <class Kind>
  std::int64_t operator[](Kind kind) const {
    return totals.at(static_cast<std::size_t>(kind));
  }
};

namespace detail {

/// What `ModelBase::counts` declares.
struct CountSchema {
  std::string name;
  std::vector<std::string> columns;
  Time period = 0;
  const std::type_info* kind_type = nullptr;
};

struct CountHistory {
  const CountSchema* schema = nullptr;
  std::vector<CountRow> rows;
};

/// One call of `ContextBase::count`.
struct CountChange {
  std::uint32_t count = 0;  // in the order of declaration
  std::uint32_t column = 0;
  std::int64_t amount = 0;
};

}  // namespace detail
}  // namespace warpline
