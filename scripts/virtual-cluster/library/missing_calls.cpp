// A weak definition of every call in mpi.h, which the linker keeps where this library has no other. Without it such a
// call would reach Open MPI, which was never started and would blame the program for that.

#include "job.hpp"

#define MISSING(name)                                 \
  [[gnu::weak]] void missing_##name() __asm__(#name); \
  void missing_##name() { fail_for_lack_of(#name); }

namespace {

[[noreturn, gnu::noinline]] void fail_for_lack_of(const char* call) {
  virtual_cluster::fail(std::string("the program calls ") + call + ", which the virtual cluster does not have");
}

}  // namespace

#include "all_calls.inc"
