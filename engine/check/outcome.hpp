#pragma once

#include <map>
#include <string>
#include <vector>

#include "warpline/detail/frame.hpp"

namespace warpline::detail {

// Checkpoints store both structs, so their fields are part of the format.

/// An LP, and the event that it is about to handle.
struct Situation {
  std::uint32_t lp = 0;
  std::uint8_t type = 0;
  std::uint64_t sequence = 0;
  std::uint32_t births = 0;  // at its home LP; decides the ids of new dynamic LPs
  std::vector<RandomState> streams;
  Bytes state;
  Envelope event{};
  Bytes payload;
  Time warmup = 0;
  bool antithetic = false;

  static Situation of(const Frame& frame, const Event& event);

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& lp& type& sequence& births& streams& state& event& payload& warmup& antithetic;
  }
};

/// What a handler or an init did. States and payloads are kept as serialize() writes them, so that a later build can
/// read them back.
struct Outcome {
  /// The number of an LP type or event type, and a value of that type.
  using Value = std::pair<std::uint32_t, Bytes>;

  std::string failure;  // an exception's text, or the kind of crash
  Bytes sends;          // the envelopes sent, and whether the LP or run stopped
  std::vector<Value> payloads;
  std::vector<Value> states;            // the LP's own, then those of the LPs that it created
  std::map<std::uint32_t, Bytes> rows;  // by table; counts are among them, and log lines are not

  /// Call it right after the handler, while its effects are in the frame.
  static Outcome of(Frame& frame);

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& failure& sends& payloads& states& rows;
  }
};

}  // namespace warpline::detail
