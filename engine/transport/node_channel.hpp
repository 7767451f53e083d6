#pragma once

#include <deque>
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
  bool congested() const { return !waiting_.empty(); }

 private:
  struct Waiting {
    InboxRing::Writer* writer;
    Fragment::Kind kind;
    std::vector<Event> events;
  };

  void open_window(const Communicator& all, MPI_Comm sharers);

  int rank_;
  MPI_Win window_ = MPI_WIN_NULL;
  InboxRing* inbox_ = nullptr;
  std::vector<int> ranks_;  // rising
  std::vector<InboxRing::Writer> writers_;
  std::deque<Waiting> waiting_;
};

}  // namespace warpline::detail
