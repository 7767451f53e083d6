#pragma once

#include <chrono>
#include <map>
#include <optional>

#include "engine/transport/message_channel.hpp"
#include "engine/transport/node_channel.hpp"
#include "engine/transport/transport.hpp"
#include "gvt/butterfly.hpp"

namespace warpline::detail {

/// Messages through shared memory within a node, and through MPI between nodes. The reduction takes the same ways:
/// MPI_Iallreduce would allocate, and need a poll of its own.
class MpiTransport final : public Transport {
 public:
  MpiTransport(MPI_Comm communicator, unsigned memory_sharers);

  int rank() const override { return communicator_.rank(); }
  void send(int rank, Message& message) override { post(rank, Fragment::last_of_message, message); }
  std::span<const Event> receive() override;
  bool congested() const override { return node_.congested() || (messages_ && messages_->congested()); }
  void start_round(const Round& contribution) override {
    wait_ = {};
    reduction_.start(contribution);
  }
  std::optional<int> silent_rank(double seconds) override;
  /// A rank may stand still after a round that found no events on their way, so then nothing may be left to post.
  const Round* finished_round() override {
    const Round* round = reduction_.result();
    const bool is_flushed = node_.is_flushed() && !(messages_ && messages_->congested());
    return round != nullptr && (is_flushed || !round->is_quiet()) ? round : nullptr;
  }

 private:
  /// A rank that is only waiting for a third answers a ping, so just the one at the end of the line is named.
  struct Wait {
    int rank = -1;
    std::chrono::steady_clock::time_point since = {};
    bool has_pinged = false;
    bool has_named = false;
  };

  void post(int rank, Fragment::Kind kind, Message& message);
  void send_round(int rank, const Butterfly::Message& step);
  Fragment next_fragment();

  Communicator communicator_;
  NodeChannel node_;
  std::optional<MessageChannel> messages_;  // where a rank lies beyond the node
  bool node_is_first_ = false;
  std::map<int, Message> partial_messages_;
  Message joined_message_;
  Message round_message_;
  Butterfly reduction_;
  Wait wait_;
};

}  // namespace warpline::detail
