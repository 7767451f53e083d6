#pragma once

#include "engine/check/outcome.hpp"

namespace warpline::detail {

/// The table number of a row in `Frame::rows` that holds an example. Like any row, it is dropped by a rollback.
inline constexpr std::uint32_t example_table = count_table - 1;

/// A committed event, its LP's state before it, and what the handler did. A correct handler does the same again at any
/// time and in any process.
struct Example {
  Situation situation;
  Outcome outcome;
  bool has_sound_bytes = false;  // its states and payloads hold no stray stack bytes

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& situation& outcome& has_sound_bytes;
  }
};

/// A few encoded examples for each handler, drawn evenly from those that were added.
class Examples {
 public:
  /// The largest size of an example, and also of all that one handler keeps. It keeps at most 16.
  static constexpr std::size_t most_bytes = 1 << 20;

  static Bytes encoded(const Example& example);
  static Example decoded(ByteView bytes);

  void add(ByteView example);
  void merge(const Examples& other);
  /// The first of each handler, then the second of each, and so on.
  std::vector<ByteView> in_turns() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& by_handler_;
  }

 private:
  std::map<std::uint32_t, std::map<std::uint64_t, Bytes>> by_handler_;  // then by a hash of the event
};

}  // namespace warpline::detail
