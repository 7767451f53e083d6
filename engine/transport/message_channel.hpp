#pragma once

#include <array>
#include <deque>
#include <memory>
#include <vector>

#include "engine/transport/communicator.hpp"
#include "engine/transport/fragment.hpp"

namespace warpline::detail {

/// Carries fragments as MPI messages, over pre-posted receives. No count comes near the limit of an int.
class MessageChannel {
 public:
  explicit MessageChannel(const Communicator& all);
  MessageChannel(const MessageChannel&) = delete;
  MessageChannel& operator=(const MessageChannel&) = delete;
  /// Call it only once a round has shown that nothing is in flight.
  ~MessageChannel();

  /// Takes the events and leaves an empty vector, often one with room.
  void send(int rank, Fragment::Kind kind, std::vector<Event>& events);
  /// Valid until the next call.
  Fragment receive();
  bool congested() const { return posted_ < outgoing_.size(); }

 private:
  static constexpr std::size_t fragment_events = 2048;
  static constexpr std::size_t posted_receives = 8;
  static constexpr std::size_t most_sends_in_flight = 64;

  struct Outgoing {
    int rank;
    Fragment::Kind kind;
    std::vector<Event> events;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void post_sends();
  void retire_sends();

  MPI_Comm all_;
  std::deque<Outgoing> outgoing_;  // the first `posted_` are in flight
  std::size_t posted_ = 0;
  std::vector<std::vector<Event>> spares_;

  // MPI matches receives in the order they were started, so reading them in that order keeps each sender's.
  std::array<MPI_Request, posted_receives> receives_{};
  std::unique_ptr<Event[]> receive_buffers_;
  std::size_t oldest_receive_ = 0;
  bool oldest_is_lent_ = false;
};

}  // namespace warpline::detail
