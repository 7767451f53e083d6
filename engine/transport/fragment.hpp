#pragma once

#include <span>

#include "warpline/detail/event.hpp"

namespace warpline::detail {

/// What travels as one piece: a message, a part of a long one, or a step of a round.
struct Fragment {
  enum Kind : int { last_of_message, more_follows, of_reduction, ping, pong };

  int sender = 0;
  Kind kind = last_of_message;
  std::span<const Event> events;  // empty where nothing has arrived

  /// It holds no events, and so may overtake them.
  bool is_control() const { return kind >= of_reduction; }
};

}  // namespace warpline::detail
