#include "engine/cli/json.hpp"

#include <boost/locale/utf.hpp>
#include <cmath>

#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

std::string json_string(std::string_view text) {
  namespace utf = boost::locale::utf;
  constexpr std::string_view hex = "0123456789abcdef";
  std::string json = "\"";
  for (const char* next = text.begin(); next != text.end();) {
    const char* start = next;
    const utf::code_point letter = utf::utf_traits<char>::decode(next, text.end());
    if (letter == utf::illegal || letter == utf::incomplete) {
      json += "\\ufffd";
      next = start + 1;
    } else if (letter < ' ') {
      json += concat("\\u00", hex[letter / 16], hex[letter % 16]);
    } else {
      if (letter == '"' || letter == '\\') json += '\\';
      json.append(start, next);
    }
  }
  return json + '"';
}

}  // namespace

JsonObject& JsonObject::add(std::string_view key, std::string_view text) { return add_member(key, json_string(text)); }

JsonObject& JsonObject::add(std::string_view key, double number) {
  return add_member(key, std::isfinite(number) ? to_text(number) : "null");
}

JsonObject& JsonObject::add(std::string_view key, std::uint64_t count) { return add_member(key, concat(count)); }

JsonObject& JsonObject::add(std::string_view key, const std::vector<std::uint64_t>& counts) {
  std::string elements;
  for (const std::uint64_t count : counts) elements += concat(elements.empty() ? "" : ", ", count);
  return add_member(key, concat("[", elements, "]"));
}

JsonObject& JsonObject::add(std::string_view key, const std::vector<std::string>& texts) {
  std::string elements;
  for (const std::string& text : texts) elements += concat(elements.empty() ? "" : ", ", json_string(text));
  return add_member(key, concat("[", elements, "]"));
}

JsonObject& JsonObject::add(std::string_view key, const JsonObject& object) { return add_member(key, object.text()); }

std::string JsonObject::text() const { return concat("{", members_, "}"); }

JsonObject& JsonObject::add_member(std::string_view key, std::string_view json) {
  members_ += concat(members_.empty() ? "" : ", ", json_string(key), ": ", json);
  return *this;
}

}  // namespace warpline::detail
