#include "engine/cli/parameters.hpp"

#include <libdeflate.h>

#include <array>
#include <cstdio>
#include <filesystem>

#include "engine/input/file_chunks.hpp"

namespace warpline::detail {

std::string checksum_of(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_other(path, ignored)) return "unknown";  // a pipe can be read only once
  std::uint32_t crc = 0;
  read_chunks(path, [&](std::string_view chunk) { crc = libdeflate_crc32(crc, chunk.data(), chunk.size()); });
  std::array<char, 9> text{};
  std::snprintf(text.data(), text.size(), "%08x", crc);
  return text.data();
}

std::vector<Parameter> parameters_of(const FlagTable& table) {
  std::vector<Parameter> parameters;
  for (const FlagEntry& entry : table.entries()) {
    parameters.push_back({entry.key(), entry.value(), entry.shapes_result && !entry.flag.is_input_file});
    if (!entry.flag.is_input_file) continue;
    const std::string& path = *std::get<std::string*>(entry.flag.variable);
    if (!path.empty()) parameters.push_back({entry.key() + "_crc32", checksum_of(path), entry.shapes_result});
  }
  return parameters;
}

}  // namespace warpline::detail
