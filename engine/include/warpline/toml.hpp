#pragma once

// For a model that reads TOML files of its own. It must also link tomlplusplus::tomlplusplus.

#include <toml++/toml.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace warpline {

/// How deep dotted keys, arrays and inline tables may nest. The parser recurses, so the stack sets a limit.
inline constexpr std::size_t max_toml_depth = 128;

/// Reads a file as --config does. Throws InputError as "FILE:LINE: cause".
toml::table read_toml(const std::string& path, std::size_t most_bytes = std::size_t{256} << 20);

/// The same for a text. `name` stands for it in messages.
toml::table parse_toml(std::string_view text, std::string_view name);

}  // namespace warpline
