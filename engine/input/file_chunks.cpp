#include "engine/input/file_chunks.hpp"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "engine/input/shared_files.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {

bool is_pipe(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_other(path, ignored);
}

void read_chunks(const std::string& path, const std::function<void(std::string_view)>& take) {
  if (const std::string* shared = SharedFiles::find(path)) return take(*shared);
  const bool is_read_once = is_pipe(path);
  std::string kept;
  std::string buffer(1 << 16, '\0');
  std::ifstream file(path, std::ios::binary);
  while (file.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
    const std::string_view chunk(buffer.data(), static_cast<std::size_t>(file.gcount()));
    take(chunk);
    if (is_read_once) kept += chunk;
  }
  if (!file.eof()) throw InputError(path, ": cannot read it: ", std::strerror(errno));
  if (is_read_once) SharedFiles::keep(path, std::move(kept));
}

}  // namespace warpline::detail
