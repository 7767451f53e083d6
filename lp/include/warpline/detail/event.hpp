#pragma once

#include <array>
#include <cstddef>
#include <cstring>

#include "warpline/key.hpp"

namespace warpline::detail {

/// An event without its payload: all that its anti-message needs.
struct Envelope {
  // The low 16 bits of `tag`. With `ordinary` on top, anti-messages and retractions sort just before what they undo.
  static constexpr std::uint64_t ordinary = 1U << 15;  // neither an anti-message nor a retraction
  static constexpr std::uint64_t anti = 1U << 14;
  static constexpr std::uint64_t retraction = 1U << 13;  // the model cancelled the event with this key
  static constexpr std::uint64_t boxed = 1U << 12;       // the payload lies elsewhere
  static constexpr std::uint64_t kind_mask = boxed - 1;
  static constexpr int sequence_shift = 16;

  std::uint64_t time_word;
  std::uint64_t tie_word;
  std::uint64_t tag;
  std::uint32_t target;  // the LP's id while travelling; its index on the rank once pending
  std::uint32_t serial;  // tells a re-execution's event from the undone one with the same key

  static Envelope at(const Key& key, std::uint64_t flags, std::uint32_t target, std::uint32_t serial) {
    return {key.time_word, key.tie_word, key.sequence << sequence_shift | flags, target, serial};
  }

  Key key() const { return {time_word, tie_word, tag >> sequence_shift}; }
  bool is_before(const Key& bound) const {
    return time_word < bound.time_word || (time_word == bound.time_word && key() < bound);
  }
  Time time() const { return std::bit_cast<Time>(time_word); }
  std::size_t kind() const { return tag & kind_mask; }
  bool is(std::uint64_t flag) const { return (tag & flag) != 0; }

  Envelope anti_message() const { return at(key(), anti | (tag & retraction), target, serial); }
  bool annihilates(const Envelope& other) const {
    return !other.is(anti) && serial == other.serial && is(retraction) == other.is(retraction);
  }

  friend bool operator<(const Envelope& a, const Envelope& b) {
    return Key{a.time_word, a.tie_word, a.tag} < Key{b.time_word, b.tie_word, b.tag};
  }
};

/// Where a large or non-trivial payload lies. Exactly one copy of the event owns it.
struct Box {
  void* object;
  std::uint32_t bytes;
  std::uint32_t dynamic_lp = 0;  // where the event is for one; its `target` is then that LP's home
};

struct alignas(16) Event : Envelope {
  static constexpr std::size_t inline_bytes = 16;

  std::array<std::byte, inline_bytes> payload;

  /// The engine copies an event 16 bytes at a time, and a load that spans two fresh stores stalls.
  using Pair = std::uint64_t __attribute__((vector_size(16), may_alias));

  void set_envelope(const Envelope& envelope) {
    auto* pairs = reinterpret_cast<Pair*>(this);
    pairs[0] = Pair{envelope.time_word, envelope.tie_word};
    pairs[1] = Pair{envelope.tag, envelope.target | std::uint64_t{envelope.serial} << 32};
  }
  Box box() const { return std::bit_cast<Box>(payload); }
  std::uint32_t dynamic_lp() const { return is(boxed) ? box().dynamic_lp : 0; }
  /// For a retraction: the time of the event that made it, as bits.
  std::uint64_t retracted_at() const { return std::bit_cast<std::array<std::uint64_t, 2>>(payload)[0]; }
  void set_retracted_at(std::uint64_t time_bits) { std::memcpy(payload.data(), &time_bits, sizeof time_bits); }
  void set_box(Box box) {
    *reinterpret_cast<Pair*>(payload.data()) =
        Pair{reinterpret_cast<std::uintptr_t>(box.object), box.bytes | std::uint64_t{box.dynamic_lp} << 32};
  }
};

static_assert(sizeof(Event) == 48);

}  // namespace warpline::detail
