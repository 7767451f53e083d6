#pragma once

#include <bit>
#include <compare>
#include <cstdint>
#include <limits>

namespace warpline {

using Time = double;
using LpId = std::uint64_t;

inline constexpr Time forever = std::numeric_limits<Time>::infinity();

/// The sender of injected events. Real LPs have lower ids.
inline constexpr LpId outside = 0xffff'ffff;

/// Orders events of one time and zero-delay depth: the lower value runs first. From -128 to 127.
struct Priority {
  int value = 0;
};

/// In place of a priority: the event runs after all others of its time, also after those sent with no delay.
/// `priority` orders it among others that run last.
struct Last {
  Priority priority = {};
};

/// Times are never negative, so their bits sort as they do.
constexpr std::uint64_t time_bits(Time time) { return std::bit_cast<std::uint64_t>(time); }

/// An event's place in the total order (time, zero-delay depth, priority, sender, sender's sequence number).
/// A child sorts after its parent, and nothing here depends on ranks.
struct Key {
  static constexpr std::uint32_t max_depth = (1U << 24) - 1;
  // Events that run last have this depth. Those that their descendants ask to run last lie one step deeper.
  static constexpr std::uint32_t last_depth = 1U << 20;
  static constexpr std::uint32_t last_step = 1U << 12;
  static constexpr std::uint64_t first_sequence = 1ULL << 32;  // lower ones are for `of_init`

  std::uint64_t time_word = 0;
  std::uint64_t tie_word = 0;  // depth : 24, priority + 128 : 8, sender : 32
  std::uint64_t sequence = 0;  // 48 bits

  static constexpr std::uint64_t tie(std::uint64_t depth, Priority priority, LpId sender) {
    return depth << 40 | static_cast<std::uint64_t>(priority.value + 128) << 32 | sender;
  }
  /// No event at `time` sorts before this.
  static constexpr Key start_of(Time time) { return {time_bits(time), 0, 0}; }
  /// Places what an LP's init records before every event.
  static constexpr Key of_init(LpId lp) { return {0, 0, lp}; }
  /// After every event.
  static constexpr Key never() { return start_of(forever); }
  /// After every event at `time`, and not after any later one.
  static constexpr Key end_of(Time time) { return time < forever ? Key{time_bits(time), ~0ULL, ~0ULL >> 1} : never(); }

  constexpr Time time() const { return std::bit_cast<Time>(time_word); }
  constexpr std::uint32_t depth() const { return static_cast<std::uint32_t>(tie_word >> 40); }
  constexpr int priority() const { return static_cast<int>(tie_word >> 32 & 0xff) - 128; }
  constexpr LpId sender() const { return tie_word & 0xffff'ffff; }
  /// The lowest key above this one.
  constexpr Key next() const { return {time_word, tie_word, sequence + 1}; }

  friend constexpr bool operator==(const Key&, const Key&) = default;
  friend constexpr bool operator<(const Key& a, const Key& b) {
    if (a.time_word != b.time_word) [[likely]]
      return a.time_word < b.time_word;
    return a.tie_word != b.tie_word ? a.tie_word < b.tie_word : a.sequence < b.sequence;
  }
  friend constexpr bool operator<=(const Key& a, const Key& b) { return !(b < a); }
};

}  // namespace warpline
