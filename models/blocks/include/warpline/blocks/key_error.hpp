#pragma once

#include <string>
#include <warpline/warpline.hpp>

namespace warpline {

/// Bad input under a dotted key such as `server.service.mean`, so that the reader of a file can add the line.
class KeyError : public InputError {
 public:
  template <class... Parts>
  explicit KeyError(std::string_view key, const Parts&... cause)
      : InputError(key, ": ", cause...), key_(key), cause_(concat(cause...)) {}

  const std::string& key() const { return key_; }
  const std::string& cause() const { return cause_; }

 private:
  std::string key_;
  std::string cause_;
};

}  // namespace warpline
