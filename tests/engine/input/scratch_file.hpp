#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <warpline/errors.hpp>

namespace warpline::testing_input {

/// A file with the given bytes, removed at the end of the scope.
class ScratchFile {
 public:
  ScratchFile(std::string_view name, std::string_view bytes)
      : path_(concat(::testing::TempDir(), "warpline-", getpid(), '-', name)) {
    std::ofstream(path_, std::ios::binary) << bytes;
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() {
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
  }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

/// The message of the `InputError` that the action throws.
template <class Action>
std::string rejection(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace warpline::testing_input
