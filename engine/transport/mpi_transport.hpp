#pragma once

#include <mpi.h>

#include <array>
#include <deque>
#include <map>
#include <memory>

#include "engine/transport/transport.hpp"
#include "gvt/butterfly.hpp"

namespace warpline::detail {

/// A private copy of a communicator, so that our messages and the caller's never meet.
class Communicator {
 public:
  explicit Communicator(MPI_Comm original);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() { MPI_Comm_free(&handle_); }

  MPI_Comm get() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

 private:
  MPI_Comm handle_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
};

/// Batches over pre-posted receives. One larger than a receive buffer travels in fragments, so no count comes near the
/// limit of an int. The reduction shares those receives: MPI_Iallreduce would allocate, and need a poll of its own.
class MpiTransport final : public Transport {
 public:
  explicit MpiTransport(MPI_Comm communicator);
  /// Call it only once a round has shown that nothing is in flight.
  ~MpiTransport() override;

  int rank() const override { return communicator_.rank(); }
  void send(int rank, Batch& batch) override;
  std::span<const Event> receive() override;
  bool congested() const override { return posted_ < outgoing_.size(); }
  void start_round(const Round& contribution) override { reduction_.start(contribution); }
  /// A rank may rest after it, so nothing may be left to post.
  const Round* finished_round() override { return congested() ? nullptr : reduction_.result(); }

 private:
  static constexpr std::size_t fragment_events = 2048;
  static constexpr std::size_t posted_receives = 8;
  static constexpr std::size_t most_sends_in_flight = 64;
  enum Tag : int { last_fragment, more_follows, of_reduction };

  struct Outgoing {
    int rank;
    Tag tag;
    Batch events;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  Batch spare_batch();
  void send_round(int rank, const Butterfly::Message& message);
  void post_sends();
  void retire_sends();

  Communicator communicator_;
  std::deque<Outgoing> outgoing_;  // the first `posted_` are in flight
  std::size_t posted_ = 0;
  std::vector<Batch> spare_batches_;

  // MPI matches receives in the order they were started, so reading them in that order keeps each sender's.
  std::array<MPI_Request, posted_receives> receives_{};
  std::unique_ptr<Event[]> receive_buffers_;
  std::size_t oldest_receive_ = 0;
  bool oldest_is_lent_ = false;
  std::map<int, Batch> partial_batches_;
  Batch joined_batch_;

  Butterfly reduction_;
};

}  // namespace warpline::detail
