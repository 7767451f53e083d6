#undef NDEBUG
#include "tests/support/crashes.hpp"

#include <cassert>
#include <cmath>
#include <cstdlib>
#include <deque>
#include <string>
#include <vector>

namespace crashes {
namespace {

volatile int zero = 0;
int* volatile nowhere = nullptr;

int descend(int depth, std::size_t allocated) {
  const std::vector<char> held(allocated);
  return zero == 0 ? 1 + descend(depth + 1, allocated) : depth;
}

}  // namespace

const std::array<Crash, 12> all{{
    {"null", [] { *nowhere = 1; }, "SIGSEGV"},
    {"divide", [] { zero = (zero + 600) / zero; }, "SIGFPE"},
    {"assert", [] { assert(zero == 1); }, "SIGABRT"},
    {"abort", [] { std::abort(); }, "SIGABRT"},
    {"container", [] { std::deque<int>().pop_front(); }, "SIGABRT"},
    {"absurd-memory", [] { zero = std::vector<int>(std::size_t{1} << 40)[zero]; }, ""},
    {"exit", [] { std::exit(3); }, ""},  // NOLINT(concurrency-mt-unsafe)
    {"recursion", [] { descend(0, 0); }, "stack overflow"},
    {"allocating-recursion", [] { descend(0, 2000); }, "stack overflow"},
    {"loop",
     [] {
       while (zero == 0) {
       }
     },
     ""},
    {"library-loop",
     [] {
       while (std::strtod("1.25e3", nullptr) > zero) {
       }
     },
     ""},
    {"allocating-loop",
     [] {
       while (std::string(2000, 'x').size() > static_cast<std::size_t>(zero)) {
       }
     },
     ""},
}};

}  // namespace crashes
