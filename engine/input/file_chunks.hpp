#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace warpline::detail {

/// Whether the file gives its bytes only once: a pipe, or a device such as a terminal.
bool is_pipe(const std::string& path);

/// Hands over the file's bytes piece by piece. Throws InputError with the system's reason.
void read_chunks(const std::string& path, const std::function<void(std::string_view)>& take);

}  // namespace warpline::detail
