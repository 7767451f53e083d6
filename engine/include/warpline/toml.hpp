#pragma once

// For a model that reads TOML files of its own. It must also link tomlplusplus::tomlplusplus.

#include <toml++/toml.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace warpline {

/// Reads a file as --config does. Throws InputError as "FILE:LINE: cause".
toml::table read_toml(const std::string& path, std::size_t most_bytes = SIZE_MAX);

/// The same for a text. `name` stands for it in messages.
toml::table parse_toml(std::string_view text, std::string_view name);

}  // namespace warpline
