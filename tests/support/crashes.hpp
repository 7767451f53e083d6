#pragma once

#include <string_view>
#include <vector>

// The ways in which a handler can go wrong without throwing.

namespace crashes {

struct Crash {
  std::string_view name;
  void (*happen)();
  std::string_view signal;  // empty where it is no fault on a safe event
  bool is_slow = false;
};

extern const std::vector<Crash> all;

/// The sanitizers end the process at the first of these, and would report what a fault leaks.
#ifdef __SANITIZE_ADDRESS__
inline constexpr bool can_be_survived = false;
#else
inline constexpr bool can_be_survived = true;
#endif

}  // namespace crashes
