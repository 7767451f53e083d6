#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace warpline::detail {

/// Hands over the file's bytes piece by piece. Throws InputError with the system's reason.
void read_chunks(const std::string& path, const std::function<void(std::string_view)>& take);

}  // namespace warpline::detail
