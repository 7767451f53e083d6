#pragma once

#include <span>
#include <vector>

#include "warpline/detail/types.hpp"

namespace warpline::detail {

/// How events are kept for coasting forward, packed so that they take little of the cache. An entry is an event's key
/// and kind, and then its payload. Where that is large or non-trivial, it is the box instead, which the entry then
/// owns.
class LogFormat {
 public:
  /// Entries are read and written in pieces that can reach this far past their end.
  static constexpr std::size_t slack = 8;

  explicit LogFormat(std::span<const EventType> types) {
    for (const EventType& type : types) {
      const bool is_copied = type.trivial && type.size <= largest_copied_payload;
      const std::size_t payload = is_copied ? type.size : sizeof(Box);
      kinds_.push_back({static_cast<std::uint8_t>(head_bytes + (payload + 7) / 8 * 8), !is_copied});
      largest_ = std::max<std::size_t>(largest_, kinds_.back().bytes);
    }
  }

  std::size_t size_of(const Event& event) const { return kinds_[event.kind()].bytes; }
  std::size_t largest() const { return largest_; }
  bool takes_box(const Event& event) const { return event.is(Envelope::boxed) && kinds_[event.kind()].takes_box; }

  /// Returns the end of the entry.
  std::byte* write(std::byte* entry, const Event& event) const {
    std::memcpy(entry, &event, head_bytes);
    if (event.is(Envelope::boxed) && !takes_box(event)) {
      std::memcpy(entry + head_bytes, event.box().object, event.box().bytes);
    } else {
      std::memcpy(entry + head_bytes, event.payload.data(), Event::inline_bytes);
    }
    return entry + size_of(event);
  }

  /// The events are as a handler expects them, and valid only during the visit.
  template <class Visit>
  void for_each(std::span<const std::byte> log, const Visit& visit) const {
    alignas(std::max_align_t) std::array<std::byte, largest_copied_payload> payload;
    Event event{};
    for (; !log.empty(); log = log.subspan(size_of(event))) {
      std::memcpy(static_cast<void*>(&event), log.data(), head_bytes);
      if (event.is(Envelope::boxed) && !takes_box(event)) {
        event.set_box({std::memcpy(payload.data(), &log[head_bytes], size_of(event) - head_bytes), 0});
      } else {
        std::memcpy(event.payload.data(), &log[head_bytes], Event::inline_bytes);
      }
      visit(event);
    }
  }

 private:
  static constexpr std::size_t head_bytes = offsetof(Envelope, target);
  static constexpr std::size_t largest_copied_payload = 128;

  struct Kind {
    std::uint8_t bytes;
    bool takes_box;
  };

  std::vector<Kind> kinds_;
  std::size_t largest_ = head_bytes;
};

}  // namespace warpline::detail
