#include "engine/input/file_chunks.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>

#include "engine/input/shared_files.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {

void read_chunks(const std::string& path, const std::function<void(std::string_view)>& take) {
  if (const std::string* shared = SharedFiles::find(path)) return take(*shared);
  std::string buffer(1 << 16, '\0');
  std::ifstream file(path, std::ios::binary);
  while (file.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
    take({buffer.data(), static_cast<std::size_t>(file.gcount())});
  }
  if (!file.eof()) throw InputError(path, ": cannot read it: ", std::strerror(errno));
}

}  // namespace warpline::detail
