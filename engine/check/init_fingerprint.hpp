#pragma once

#include "engine/check/hashing.hpp"
#include "warpline/detail/frame.hpp"

namespace warpline::detail {

/// A hash of what the inits did. A fork runs them again for their links, and compares hashes to find flags that it
/// would ignore.
struct InitFingerprint {
  std::uint64_t events = 0;
  std::uint64_t hash = 0;  // comparable only between runs of one binary

  /// Call it right after an init, while its effects are in the frame.
  void add(Frame& frame) {
    std::uint64_t own = frame.lp->id;
    for (const Event& event : frame.sent()) own = absorb(absorb(own, event.time_word), event.tag + event.target);
    events += frame.sent().size();
    hash += scramble(absorb_bytes(own, sampled_bytes(frame)));
  }
  void merge(const InitFingerprint& other) {
    events += other.events;
    hash += other.hash;
  }

 private:
  /// Serializing costs more than most inits. So a large model hashes only the first LPs of each type, and a sample of
  /// the rest.
  static Bytes sampled_bytes(Frame& frame) {
    constexpr LpId sampled_lps = 1024;
    LpHeader& lp = *frame.lp;
    const bool is_among_first = lp.id < sampled_lps || frame.model.type_of(lp.id - 16) != lp.type;
    Bytes bytes;
    if (!frame.model.clears_padding || !(is_among_first || scramble(lp.id) % frame.lp_count < sampled_lps))
      return bytes;
    const LpType& type = frame.model.lp_types[lp.type];
    type.encode_comparably(type.state_of(lp), bytes);
    for (Event event : frame.sent()) {  // a copy, since encoding clears the padding
      const void* payload = event.is(Envelope::boxed) ? event.box().object : event.payload.data();
      if (event.is(Envelope::ordinary)) frame.model.event_types[event.kind()].encode_comparably(payload, bytes);
    }
    return bytes;
  }
};

}  // namespace warpline::detail
