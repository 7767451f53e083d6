#pragma once

#include <array>
#include <cstddef>
#include <string_view>

// The ways in which a handler can go wrong without throwing.

namespace crashes {

struct Crash {
  std::string_view name;
  void (*happen)();
  std::string_view signal;  // empty where it is no fault on a safe event
};

extern const std::array<Crash, 12> all;
/// This many at the end take a while.
inline constexpr std::size_t slow = 5;

/// The sanitizers end the process at the first of these, and would report what a fault leaks.
#ifdef __SANITIZE_ADDRESS__
inline constexpr bool can_be_survived = false;
#else
inline constexpr bool can_be_survived = true;
#endif

}  // namespace crashes
