#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace warpline::detail {

/// Where the code of the C and C++ libraries and of the allocator lies. It may hold locks, so no jump may leave it.
class RuntimeCode {
 public:
  RuntimeCode();
  bool holds(std::uintptr_t instruction) const;

 private:
  std::vector<std::pair<std::uintptr_t, std::uintptr_t>> ranges_;
};

}  // namespace warpline::detail
