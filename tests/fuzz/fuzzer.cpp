// A libFuzzer target for the readers of input files. docs/reference/input-files.md has its command.

#include <sys/mman.h>
#include <unistd.h>

#include "parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const int file = memfd_create("input", 0);
  warpline::fuzz::require(ftruncate(file, 0) == 0 && pwrite(file, bytes, size, 0) == static_cast<ssize_t>(size),
                          "cannot write the input");
  warpline::fuzz::parse_every_way(warpline::concat("/proc/self/fd/", file));
  return 0;
}
