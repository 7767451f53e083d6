#include "engine/check/pointer_probe.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include "lp/faults/leak_sanitizer.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t forbidden_bytes = 64 << 20;

/// Only high addresses count. Low ones look like any number, and a position-independent program has none.
bool looks_like_pointer(std::uintptr_t word) {
  if (word < 1ULL << 46 || word >= 1ULL << 48) return false;
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  unsigned char residence = 0;  // resident, not just mapped: allocators reserve terabytes
  return mincore(std::bit_cast<void*>(word / page * page), 1, &residence) == 0 && (residence & 1) != 0;
}

}  // namespace

PointerProbe::PointerProbe()
    : forbidden_(mmap(nullptr, forbidden_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
  if (forbidden_ == MAP_FAILED) throw std::bad_alloc();
}

PointerProbe::~PointerProbe() { munmap(forbidden_, forbidden_bytes); }

void PointerProbe::watch_leaks(bool is_on) {
  if (auto* const set = is_on ? enable_leak_sanitizer : disable_leak_sanitizer) set();
}

bool PointerProbe::is_forbidden(const void* address) const {
  return std::bit_cast<std::uintptr_t>(address) - std::bit_cast<std::uintptr_t>(forbidden_) < forbidden_bytes;
}

bool PointerProbe::bend(Bytes& bytes) const {
  bool has_bent = false;
  for (std::size_t offset = 0; offset + sizeof(void*) <= bytes.size(); ++offset) {
    std::uintptr_t word = 0;
    std::memcpy(&word, &bytes[offset], sizeof word);
    if (!looks_like_pointer(word)) continue;
    // The low bits are kept, so that two pointers into one array keep their distance.
    word = std::bit_cast<std::uintptr_t>(forbidden_) + forbidden_bytes / 4 + word % (forbidden_bytes / 4);
    std::memcpy(&bytes[offset], &word, sizeof word);
    offset += sizeof word - 1;
    has_bent = true;
  }
  return has_bent;
}

}  // namespace warpline::detail
