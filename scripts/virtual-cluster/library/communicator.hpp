// A group of ranks. Its collective operations are made of ordinary messages, and so cost what those cost.

#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "network.hpp"

namespace virtual_cluster {

class Communicator {
 public:
  using Combine = std::function<void(void* from, void* into)>;

  /// `members` are ranks of the whole job. `context` is even, and the collectives use the odd number after it.
  Communicator(Network& network, std::vector<int> members, int rank, std::uint64_t context)
      : network_(network), members_(std::move(members)), rank_(rank), context_(context) {}

  int rank() const { return rank_; }
  int size() const { return static_cast<int>(members_.size()); }

  Nanoseconds send(const void* data, std::size_t bytes, int to, int tag);
  Envelope envelope_from(int source, int tag) const;

  void barrier();
  void broadcast(void* data, std::size_t bytes, int root);
  void all_reduce(void* data, std::size_t bytes, const Combine& combine);
  /// `blocks` has room for one block from each rank, and holds this rank's own.
  void all_gather(void* blocks, std::size_t block_bytes);
  /// `in` and `out` may be the same.
  void all_to_all(const void* in, void* out, std::size_t block_bytes);
  /// Null for the colour MPI_UNDEFINED.
  std::unique_ptr<Communicator> split(int colour, int key);

 private:
  void require_member(int rank) const;
  void put(int to, const void* data, std::size_t bytes);
  void get(int from, void* data, std::size_t bytes);

  Network& network_;
  std::vector<int> members_;
  int rank_;
  std::uint64_t context_;
  int splits_ = 0;
};

}  // namespace virtual_cluster
