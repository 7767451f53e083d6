#pragma once

#include <deque>
#include <map>
#include <vector>

#include "engine/transport/communicator.hpp"
#include "engine/transport/inbox_ring.hpp"

namespace warpline::detail {

/// Carries fragments between the ranks of a node, through an MPI-3 shared window.
class NodeChannel {
 public:
  /// All ranks call it together. Where a node has no shared window to give, the channel reaches nobody.
  NodeChannel(const Communicator& all, unsigned most_sharers);
  NodeChannel(const NodeChannel&) = delete;
  NodeChannel& operator=(const NodeChannel&) = delete;
  ~NodeChannel();

  /// Including this one.
  std::size_t ranks() const { return ranks_.size(); }
  bool reaches(int rank) const { return std::binary_search(ranks_.begin(), ranks_.end(), rank); }
  void send(int rank, Fragment::Kind kind, std::span<const Event> events);
  /// Valid until the next call.
  Fragment receive();
  bool is_flushed() const { return waiting_.empty(); }
  /// As many fragments wait as there are other ranks. One slow receiver on a full node need not stop the sender at
  /// once.
  bool congested() const { return !is_flushed() && waiting_fragments_ + 1 >= ranks_.size(); }

 private:
  struct Waiting {
    Fragment::Kind kind;
    std::vector<Event> events;
  };
  using Lane = std::pair<std::size_t, bool>;  // the writer's index, and whether it is for control

  void flush();
  void open_window(const Communicator& all, MPI_Comm sharers);

  int rank_;
  MPI_Win window_ = MPI_WIN_NULL;
  InboxRing* inbox_ = nullptr;
  std::vector<int> ranks_;  // rising
  std::vector<InboxRing::Writer> writers_;
  std::map<Lane, std::deque<Waiting>> waiting_;  // for a full ring; no queue is empty
  std::size_t waiting_fragments_ = 0;
};

}  // namespace warpline::detail
