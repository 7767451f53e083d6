#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace warpline::detail {

/// Writes valid JSON whatever it is given: NaN and infinity become null, and bytes that are not UTF-8 become U+FFFD.
class JsonObject {
 public:
  JsonObject& add(std::string_view key, std::string_view text);
  JsonObject& add(std::string_view key, double number);
  JsonObject& add(std::string_view key, std::uint64_t count);
  JsonObject& add(std::string_view key, const std::vector<std::uint64_t>& counts);
  JsonObject& add(std::string_view key, const std::vector<std::string>& texts);
  JsonObject& add(std::string_view key, const JsonObject& object);

  std::string text() const;

 private:
  JsonObject& add_member(std::string_view key, std::string_view json);

  std::string members_;
};

}  // namespace warpline::detail
