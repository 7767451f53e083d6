#pragma once

#include <optional>
#include <span>
#include <vector>

#include "gvt/round.hpp"
#include "warpline/detail/event.hpp"

namespace warpline::detail {

/// Events for one rank. The format is in outbox.hpp; a transport only carries it.
using Message = std::vector<Event>;

/// All that a running rank needs from the network. Nothing blocks, and messages between two ranks keep their order.
class Transport : public Reduction {
 public:
  virtual int rank() const = 0;
  /// Takes the message's contents and leaves it empty.
  virtual void send(int rank, Message& message) = 0;
  /// The next message, valid until the next call; empty where none has arrived.
  virtual std::span<const Event> receive() = 0;
  /// Messages are queueing up, so the rank should not make more.
  virtual bool congested() const = 0;
  /// Call it while idle. Names, once, a rank that holds up the round and has not answered for that long.
  virtual std::optional<int> silent_rank(double /*seconds*/) { return std::nullopt; }
};

}  // namespace warpline::detail
