#pragma once

#include <new>
#include <string>
#include <string_view>

#include "warpline/errors.hpp"

namespace warpline::detail {

/// What a file may hold, once unpacked. The checks throw InputError.
struct FileLimits {
  std::size_t bytes = 0;
  bool binds_lines = true;  // whether a table's limits on the length and number of lines apply

  void check_size(const std::string& path, std::size_t size) const;
  /// For decoded text.
  void check_lines(const std::string& path, std::string_view text) const;
};

/// Gathers a file's bytes, and refuses it as soon as it is sure to be past a limit.
class LimitedBytes {
 public:
  LimitedBytes(std::string path, const FileLimits& limits) : path_(std::move(path)), limits_(limits) {}

  /// Checks a size that is known beforehand, and reserves the memory.
  void expect(std::size_t size);
  /// A long line is noticed only where it spans chunks.
  void append(std::string_view chunk);
  std::string take() { return std::move(bytes_); }

 private:
  std::string path_;
  FileLimits limits_;
  std::string bytes_;
  std::size_t line_start_ = 0;
};

/// Returns what `read` does, and names the file if the memory runs out.
template <class Read>
auto naming_lack_of_memory(std::string_view path, const Read& read) {
  try {
    return read();
  } catch (const std::bad_alloc&) {
    throw Error(path, ": out of memory while reading the file; give the job more memory");
  }
}

}  // namespace warpline::detail
