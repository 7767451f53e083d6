#pragma once

#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

namespace warpline::detail {

/// The addresses of the code of the C and C++ libraries and the allocator. That code may hold locks, so the fault guard
/// must not jump out of it.
class RuntimeCode {
 public:
  enum class Place {
    model,
    runtime,
    either,  // the program holds the allocator among its own code
  };

  RuntimeCode();
  Place place_of(std::uintptr_t instruction) const;

  static bool is_runtime_library(std::string_view path);

 private:
  struct Range {
    std::uintptr_t begin;
    std::uintptr_t end;
    Place place;
  };

  std::vector<Range> ranges_;
};

/// Whether `new` ends in glibc's malloc, which takes no notice of the size that `delete` is given.
bool uses_glibc_allocator();

}  // namespace warpline::detail
