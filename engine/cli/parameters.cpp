#include "engine/cli/parameters.hpp"

#include <libdeflate.h>

#include <array>
#include <cstdio>

#include "engine/cli/pipes.hpp"
#include "engine/input/file_chunks.hpp"
#include "engine/input/limits.hpp"
#include "engine/input/shared_files.hpp"
#include "warpline/input_table.hpp"

namespace warpline::detail {
namespace {

std::string in_hex(std::uint32_t crc) {
  std::array<char, 9> text{};
  std::snprintf(text.data(), text.size(), "%08x", crc);
  return text.data();
}

/// Reads a pipe to its end. `SharedFiles` then has the bytes.
void drain(const std::string& path) {
  const FileLimits limits{InputTable::max_bytes};
  std::size_t size = 0;
  naming_lack_of_memory(
      path, [&] { read_chunks(path, [&](std::string_view chunk) { limits.check_size(path, size += chunk.size()); }); });
}

/// Call it after the model has been built, when its readers have taken what they want from a pipe.
std::string checksum_of_input(const FlagEntry& entry, const std::string& path) {
  if (!is_pipe(path) || SharedFiles::find(path) != nullptr) return checksum_of(path);
  if (const std::shared_future<std::uint32_t> tap = SharedFiles::tap_of(path); tap.valid()) {
    drain(path);  // of what the model's own reader has left
    refill_pipe(path, *SharedFiles::find(path));
    return in_hex(tap.get());
  }
  if (entry.engine_name == "inject") drain(path);  // the engine reads it only later
  return checksum_of(path);
}

}  // namespace

std::string checksum_of(const std::string& path) {
  if (is_pipe(path) && SharedFiles::find(path) == nullptr) return "unknown";
  std::uint32_t crc = 0;
  read_chunks(path, [&](std::string_view chunk) { crc = libdeflate_crc32(crc, chunk.data(), chunk.size()); });
  return in_hex(crc);
}

std::vector<Parameter> parameters_of(const FlagTable& table) {
  std::vector<Parameter> parameters;
  for (const FlagEntry& entry : table.entries()) {
    parameters.push_back({.name = entry.key(),
                          .value = entry.value(),
                          .shapes_result = entry.shapes_result && !entry.flag.is_input_file,
                          .engine_name = entry.engine_name});
    if (!entry.flag.is_input_file) continue;
    const std::string& path = *std::get<std::string*>(entry.flag.variable);
    if (!path.empty())
      parameters.push_back({entry.key() + "_crc32", checksum_of_input(entry, path), entry.shapes_result});
  }
  return parameters;
}

}  // namespace warpline::detail
