#pragma once

namespace warpline::detail {

// Both are null in a program without LeakSanitizer. A model may have it where the library was built without.
[[gnu::weak]] void disable_leak_sanitizer() __asm__("__lsan_disable");
[[gnu::weak]] void enable_leak_sanitizer() __asm__("__lsan_enable");

}  // namespace warpline::detail
