#include "lp/faults/runtime_code.hpp"

#include <link.h>

#include <algorithm>
#include <array>
#include <string_view>

namespace warpline::detail {
namespace {

bool is_runtime(std::string_view path) {
  constexpr std::array marks{"/libc.",  "/libc-",     "/ld-",   "/libpthread", "/libstdc++", "/libc++",
                             "/libgcc", "/libunwind", "malloc", "san.",        "/libboost",  "/libopen-pal",
                             "/libuc",  "omp",        "tbb",    "blas",        "mkl"};
  return std::ranges::any_of(marks, [&](const char* mark) {
    return path.substr(std::min(path.rfind('/'), path.size())).find(mark) != std::string_view::npos;
  });
}

}  // namespace

RuntimeCode::RuntimeCode() {
  const auto add = [](dl_phdr_info* library, std::size_t /*size*/, void* self) {
    for (int index = 0; index < library->dlpi_phnum && is_runtime(library->dlpi_name); ++index) {
      const auto& segment = library->dlpi_phdr[index];
      const std::uintptr_t start = library->dlpi_addr + segment.p_vaddr;
      if ((segment.p_flags & PF_X) != 0)
        static_cast<RuntimeCode*>(self)->ranges_.emplace_back(start, start + segment.p_memsz);
    }
    return 0;
  };
  dl_iterate_phdr(add, this);
}

bool RuntimeCode::holds(std::uintptr_t instruction) const {
  // A program that is linked statically holds its runtime among its own code.
  return ranges_.empty() || std::ranges::any_of(ranges_, [&](const auto& range) {
           return range.first <= instruction && instruction < range.second;
         });
}

}  // namespace warpline::detail
