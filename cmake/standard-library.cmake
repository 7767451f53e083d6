# Before version 12, libstdc++ prints a failed assertion on standard output, where a fault in speculation would spoil
# the JSON summary. Clang uses that library too, so the compiler's version does not tell.
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
#include <cstddef>
#if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE < 12
#error libstdc++ is too old
#endif
int main() {}" WARPLINE_HAS_RECENT_STANDARD_LIBRARY)
if(NOT WARPLINE_HAS_RECENT_STANDARD_LIBRARY)
  unset(WARPLINE_HAS_RECENT_STANDARD_LIBRARY CACHE)
  message(FATAL_ERROR "Warpline needs GCC 12 or later, or Clang with its libstdc++. Delete the build folder, and name \
such a compiler, as in CXX=g++-12. With WARPLINE_MPI=openmpi, scripts/quickstart takes one from conda-forge.")
endif()
