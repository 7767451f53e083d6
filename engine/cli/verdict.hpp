#pragma once

#include <cstdlib>
#include <fstream>
#include <string_view>

namespace warpline::detail {

/// Tells a batch script how the run stands, in the file that WARPLINE_VERDICT names. A launcher's exit code cannot:
/// it does not tell a model's error from a lost rank.
inline void write_verdict(std::string_view verdict) {
  if (const char* path = std::getenv("WARPLINE_VERDICT")) std::ofstream(path) << verdict << '\n';
}

}  // namespace warpline::detail
