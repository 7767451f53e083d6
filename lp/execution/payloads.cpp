#include "warpline/detail/payloads.hpp"

#include <algorithm>
#include <memory>

#include "lp/execution/reused_archives.hpp"
#include "lp/faults/fault_guard.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t events_per_size_sample = 32;
constexpr std::size_t events_per_small_sample = 256;
constexpr std::size_t small_payload_bytes = 256;
constexpr std::size_t most_unused_bytes = 1 << 20;

}  // namespace

Payloads::Payloads(std::span<const EventType> types)
    : types_(types), pools_(types.size()), archives_(std::make_unique<ReusedArchives>()) {
  for (std::size_t kind = 0; kind < types.size(); ++kind)
    pools_[kind] = {.room = most_unused_bytes / types[kind].size + 1, .is_trivial = types[kind].trivial};
}

Payloads::~Payloads() {
  for (Pool& pool : pools_) {
    while (pool.unused != nullptr) ::operator delete(std::exchange(pool.unused, *static_cast<void**>(pool.unused)));
  }
}

void* Payloads::allocate_new(std::size_t kind) const {
  return ::operator new(std::max(types_[kind].size, sizeof(void*)));
}

void Payloads::attach(Event& event, void* object, std::uint32_t dynamic_lp) {
  const FaultGuard::Shield shield;
  const EventType& type = types_[event.kind()];
  Pool& pool = pools_[event.kind()];
  // Opening an archive costs as much as many events with a small payload.
  const bool is_known_small = pool.attached > events_per_small_sample && pool.typical_bytes < small_payload_bytes;
  if (!type.trivial && pool.attached++ % (is_known_small ? events_per_small_sample : events_per_size_sample) == 0) {
    scratch_.clear();
    type.encode(object, scratch_);
    pool.typical_bytes = std::max(scratch_.size(), pool.typical_bytes - pool.typical_bytes / 4);
  }
  event.tag |= Envelope::boxed;
  const auto bytes = static_cast<std::uint32_t>(std::min<std::size_t>(type.size + pool.typical_bytes, ~0U));
  event.set_box({object, bytes, dynamic_lp});
  bytes_ += event.box().bytes;
}

void Payloads::address_to_dynamic_lp(Event& event, std::uint32_t dynamic_lp) {
  if (event.is(Envelope::boxed)) return event.set_box({event.box().object, event.box().bytes, dynamic_lp});
  attach(event, std::memcpy(allocate(event.kind()), event.payload.data(), types_[event.kind()].size), dynamic_lp);
}

Event Payloads::as_sent(const Event& event) const {
  Event copy = event;
  if (const EventType& type = types_[event.kind()]; !type.boxed) {
    copy.tag &= ~Envelope::boxed;
    std::memcpy(copy.payload.data(), event.box().object, type.size);
  }
  return copy;
}

void Payloads::release_box(const Event& event) {
  const Box box = event.box();
  const EventType& type = types_[event.kind()];
  Pool& pool = pools_[event.kind()];
  if (!type.trivial) type.destroy(box.object);
  if (pool.room > 0) {
    pool.keep(box.object);
  } else {
    ::operator delete(box.object);
  }
  bytes_ -= box.bytes;
}

Event Payloads::copy_of(const Event& event) {
  Event copy = event;
  if (!event.is(Envelope::boxed)) return copy;
  std::unique_ptr<void, void (*)(void*)> memory(allocate(event.kind()), [](void* raw) { ::operator delete(raw); });
  types_[event.kind()].copy(event.box().object, memory.get());
  attach(copy, memory.release(), event.dynamic_lp());
  return copy;
}

void Payloads::encode(const Event& event, Bytes& bytes) const {
  Event copy = event;  // encoding clears the padding
  types_[event.kind()].encode(event.is(Envelope::boxed) ? event.box().object : copy.payload.data(), bytes);
}

template <class Read>
void Payloads::fill_box(Event& event, const Read& read) {
  const std::uint32_t dynamic_lp = event.dynamic_lp();
  event.tag &= ~Envelope::boxed;
  void* object = allocate(event.kind());
  try {
    read(object);
  } catch (...) {
    ::operator delete(object);
    throw;
  }
  attach(event, object, dynamic_lp);
}

void Payloads::decode(ByteView bytes, Event& event) {
  const EventType& type = types_[event.kind()];
  if (type.boxed || event.dynamic_lp() != 0) return fill_box(event, [&](void* object) { type.decode(bytes, object); });
  event.tag &= ~Envelope::boxed;
  type.decode(bytes, event.payload.data());
}

/// Where the type needs an archive, a last byte says whether it was the reused one.
void Payloads::encode_for_wire(const Event& event, Bytes& bytes) {
  const EventType& type = types_[event.kind()];
  if (type.save == nullptr) return encode(event, bytes);
  bool& needs_own_archive = pools_[event.kind()].needs_own_archive;
  needs_own_archive = needs_own_archive || !archives_->save(type, event.box().object, bytes);
  if (needs_own_archive) encode(event, bytes);
  bytes.push_back(needs_own_archive ? 0 : 1);
}

void Payloads::decode_from_wire(ByteView bytes, Event& event) {
  const EventType& type = types_[event.kind()];
  if (type.save == nullptr) return decode(bytes, event);
  const ByteView stored = bytes.first(bytes.size() - 1);
  if (bytes.back() == 0) return decode(stored, event);
  fill_box(event, [&](void* object) { archives_->load(type, stored, object); });
}

}  // namespace warpline::detail
