#pragma once

#include <cstdint>
#include <future>
#include <string>
#include <string_view>

// A model may read an input by its own means. Where that is a pipe on one of the process's descriptors, as with
// /dev/stdin and process substitution, these let the engine learn its bytes too.

namespace warpline::detail {

/// Passes the pipe's bytes through a thread on their way to whoever opens the path. Gives their CRC-32 once they
/// have all been read. The future is not valid for any other kind of path.
std::shared_future<std::uint32_t> tap_pipe(const std::string& path);

/// Lets whoever opens the path of a drained pipe read these bytes. Does nothing for any other kind of path.
void refill_pipe(const std::string& path, std::string_view bytes);

}  // namespace warpline::detail
