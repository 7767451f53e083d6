#include "engine/check/global_watch.hpp"

#include <algorithm>
#include <cstring>

// The linker sets these around the executable's variables.
extern "C" char data_start[];
extern "C" char end[];

namespace warpline::detail {
namespace {

#if defined(__SANITIZE_ADDRESS__)
constexpr bool guarded_globals = true;
#elif defined(__has_feature)
constexpr bool guarded_globals = __has_feature(address_sanitizer);
#else
constexpr bool guarded_globals = false;
#endif

constexpr std::size_t largest_region = 1 << 20;  // each event copies the regions

std::vector<unsigned char> room_for(std::size_t size) {
  return std::vector<unsigned char>(size <= largest_region ? size : 0);
}

std::size_t globals_size() {
  // AddressSanitizer forbids reading the gaps that it puts between globals.
  return guarded_globals ? 0 : reinterpret_cast<std::uintptr_t>(end) - reinterpret_cast<std::uintptr_t>(data_start);
}

}  // namespace

GlobalWatch::GlobalWatch(const void* data, std::size_t data_size)
    : regions_{{{"a global or static variable", reinterpret_cast<const unsigned char*>(data_start),
                 room_for(globals_size())},
                {"its read-only data", static_cast<const unsigned char*>(data), room_for(data_size)}}} {}

void GlobalWatch::remember() {
  for (Region& region : regions_) std::copy_n(region.begin, region.copy.size(), region.copy.begin());
}

const char* GlobalWatch::changed_again() {
  for (const Region& region : regions_) {
    if (std::equal(region.copy.begin(), region.copy.end(), region.begin)) continue;
    // Four bytes at a time: a wider word could hold two constants that are set at different times.
    for (std::size_t offset = 0; offset < region.copy.size(); offset += 4) {
      const std::size_t size = std::min<std::size_t>(4, region.copy.size() - offset);
      if (std::memcmp(region.begin + offset, &region.copy[offset], size) == 0) continue;
      if (!changed_words_.insert(reinterpret_cast<std::uintptr_t>(region.begin + offset)).second) return region.name;
    }
  }
  return nullptr;
}

}  // namespace warpline::detail
