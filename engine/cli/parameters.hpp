#pragma once

#include <vector>

#include "engine/cli/flag_table.hpp"

namespace warpline::detail {

/// The CRC-32 of a file, in hex. For a pipe it is that of the bytes that Warpline's readers took from it, and "unknown"
/// if they took none: the model may read it by its own means, and a second opening would wait for ever.
std::string checksum_of(const std::string& path);

/// Every flag's value, and `<name>_crc32` for each input file. Throws InputError if one cannot be read.
std::vector<Parameter> parameters_of(const FlagTable& table);

}  // namespace warpline::detail
