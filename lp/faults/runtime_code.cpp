#include "lp/faults/runtime_code.hpp"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <array>

namespace warpline::detail {
namespace {

/// "libgomp" for /usr/lib/libgomp.so.1, and for a wheel's libgomp-a34b3233.so.1.
std::string_view library_name(std::string_view path) {
  const std::string_view file = path.substr(path.rfind('/') + 1);
  std::size_t end = std::min(file.find('.'), file.size());
  const std::size_t dash = file.rfind('-', end);
  if (dash != std::string_view::npos && file.find_first_not_of("0123456789abcdef", dash + 1) >= end) end = dash;
  return file.substr(0, end);
}

void* definition_of(const char* symbol) { return dlsym(RTLD_DEFAULT, symbol); }

std::string_view library_that_defines(const char* symbol) {
  Dl_info found{};
  return dladdr(definition_of(symbol), &found) != 0 && found.dli_fname != nullptr ? library_name(found.dli_fname) : "";
}

}  // namespace

bool RuntimeCode::is_runtime_library(std::string_view path) {
  constexpr std::array names{"libc",     "ld",           "libpthread",   "libstdc++", "libc++",   "libc++abi",
                             "libgcc_s", "libasan",      "liblsan",      "libtsan",   "libubsan", "libopen-pal",
                             "libucs",   "libucm",       "libucp",       "libuct",    "libgomp",  "libomp",
                             "libiomp5", "libtbb",       "libtbbmalloc", "libblas",   "libblis",  "libcblas",
                             "libdl",    "libflexiblas", "libunwind",    "linux-vdso"};
  constexpr std::array families{"ld-linux", "libboost_", "libmkl_", "libopenblas", "libclang_rt", "libunwind-"};
  const std::string_view name = library_name(path);
  return std::ranges::find(names, name) != names.end() ||
         std::ranges::any_of(families, [&](const char* family) { return name.starts_with(family); });
}

RuntimeCode::RuntimeCode() {
  struct Search {
    std::vector<Range>& ranges;
    std::array<void*, 2> allocators;
  } search{ranges_, {definition_of("malloc"), definition_of("_Znwm")}};
  const auto add = [](dl_phdr_info* library, std::size_t /*size*/, void* argument) {
    auto& [ranges, allocators] = *static_cast<Search*>(argument);
    for (int index = 0; index < library->dlpi_phnum; ++index) {
      const auto& segment = library->dlpi_phdr[index];
      if ((segment.p_flags & PF_X) == 0) continue;
      const std::uintptr_t begin = library->dlpi_addr + segment.p_vaddr;
      const bool allocates = std::ranges::any_of(
          allocators, [&](void* code) { return reinterpret_cast<std::uintptr_t>(code) - begin < segment.p_memsz; });
      const bool is_program = *library->dlpi_name == '\0';
      if (allocates || is_runtime_library(library->dlpi_name))
        ranges.push_back({begin, begin + segment.p_memsz, is_program ? Place::either : Place::runtime});
    }
    return 0;
  };
  dl_iterate_phdr(add, &search);
  if (search.allocators.front() == nullptr) ranges_.push_back({0, UINTPTR_MAX, Place::either});  // linked statically
}

RuntimeCode::Place RuntimeCode::place_of(std::uintptr_t instruction) const {
  const auto found = std::ranges::find_if(
      ranges_, [&](const Range& range) { return range.begin <= instruction && instruction < range.end; });
  return found != ranges_.end() ? found->place : Place::model;
}

bool uses_glibc_allocator() {
  static const bool does = library_that_defines("malloc") == "libc" && library_that_defines("_ZdlPvm") == "libstdc++";
  return does;
}

}  // namespace warpline::detail
