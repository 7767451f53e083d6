#pragma once

#include <array>
#include <cstdint>
#include <set>
#include <vector>

namespace warpline::detail {

/// Notices writes to the program's global variables and to the model's read-only data, also where running the event
/// again gives the same result. A word may change once, since that is how a static constant is set on first use.
class GlobalWatch {
 public:
  GlobalWatch(const void* data, std::size_t data_size);

  void remember();
  /// Names what has changed since `remember` and had changed before, or returns null.
  const char* changed_again();

 private:
  struct Region {
    const char* name;
    const unsigned char* begin;
    std::vector<unsigned char> copy;
  };

  std::array<Region, 2> regions_;
  std::set<std::uintptr_t> changed_words_;
};

}  // namespace warpline::detail
