#pragma once

#include <stdexcept>

#include "warpline/text.hpp"

namespace warpline {

/// A failure at run time: exit code 1.
class Error : public std::runtime_error {
 public:
  template <class... Parts>
  explicit Error(std::string_view first, const Parts&... rest) : std::runtime_error(concat(first, rest...)) {}
};

/// The model broke a rule or failed a check of its own: exit code 1.
class ModelError : public Error {
 public:
  using Error::Error;
};

/// Bad usage or input: exit code 2.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The cause of the exception being handled. Call it only inside a catch block.
std::string current_cause();

}  // namespace warpline
