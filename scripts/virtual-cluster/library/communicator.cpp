#include "communicator.hpp"

namespace virtual_cluster {

Nanoseconds Communicator::send(const void* data, std::size_t bytes, int to, int tag) {
  require_member(to);
  return network_.send(data, bytes, members_[to], {context_, rank_, tag});
}

Envelope Communicator::envelope_from(int source, int tag) const {
  if (source != MPI_ANY_SOURCE) require_member(source);
  return {context_, source, tag};
}

void Communicator::barrier() {
  int token = 0;
  all_reduce(&token, sizeof token, [](void* /*from*/, void* /*into*/) {});
}

// A binomial tree. Counted from the root, a rank's parent is the rank with its lowest set bit cleared.
void Communicator::broadcast(void* data, std::size_t bytes, int root) {
  require_member(root);
  const int place = (rank_ - root + size()) % size();
  const int subtree = place == 0 ? static_cast<int>(std::bit_ceil(members_.size())) : place & -place;
  if (place != 0) get((rank_ - subtree + size()) % size(), data, bytes);
  for (int distance = subtree / 2; distance > 0; distance /= 2)
    if (place + distance < size()) put((rank_ + distance) % size(), data, bytes);
}

// Recursive doubling among a power of two of the ranks. Each of the rest lets one of those act for it.
void Communicator::all_reduce(void* data, std::size_t bytes, const Combine& combine) {
  const int doubling = static_cast<int>(std::bit_floor(members_.size()));
  if (rank_ >= doubling) {
    put(rank_ - doubling, data, bytes);
    return get(rank_ - doubling, data, bytes);
  }
  std::vector<std::byte> received(bytes);
  const auto combine_from = [&](int other) {
    get(other, received.data(), bytes);
    combine(received.data(), data);
  };
  const bool acts_for_another = rank_ + doubling < size();
  if (acts_for_another) combine_from(rank_ + doubling);
  for (int bit = 1; bit < doubling; bit *= 2) {
    put(rank_ ^ bit, data, bytes);
    combine_from(rank_ ^ bit);
  }
  if (acts_for_another) put(rank_ + doubling, data, bytes);
}

// Up a binomial tree to rank 0, and down again.
void Communicator::all_gather(void* blocks, std::size_t block_bytes) {
  const auto block = [&](int rank) { return static_cast<std::byte*>(blocks) + rank * block_bytes; };
  for (int distance = 1; distance < size(); distance *= 2) {
    const auto subtree_bytes = [&](int rank) { return std::min(distance, size() - rank) * block_bytes; };
    if ((rank_ & distance) != 0) {
      put(rank_ - distance, block(rank_), subtree_bytes(rank_));
      break;
    }
    if (const int child = rank_ + distance; child < size()) get(child, block(child), subtree_bytes(child));
  }
  broadcast(blocks, size() * block_bytes, 0);
}

void Communicator::all_to_all(const void* in, void* out, std::size_t block_bytes) {
  for (int distance = 0; distance < size(); ++distance) {
    const int to = (rank_ + distance) % size();
    put(to, static_cast<const std::byte*>(in) + to * block_bytes, block_bytes);
  }
  for (int distance = 0; distance < size(); ++distance) {
    const int from = (rank_ - distance + size()) % size();
    get(from, static_cast<std::byte*>(out) + from * block_bytes, block_bytes);
  }
}

std::unique_ptr<Communicator> Communicator::split(int colour, int key) {
  std::vector<std::array<int, 3>> choices(members_.size(), {colour, key, rank_});
  all_gather(choices.data(), sizeof choices.front());
  ++splits_;
  if (colour == MPI_UNDEFINED) return nullptr;

  std::ranges::sort(choices);
  std::vector<int> members;
  int new_rank = 0;
  for (const auto& [its_colour, its_key, old_rank] : choices) {
    if (old_rank == rank_) new_rank = static_cast<int>(members.size());
    if (its_colour == colour) members.push_back(members_[old_rank]);
  }
  // All members arrive at the same context without a message. Other colours share it, but have no member in common.
  const std::uint64_t context = 2 * std::hash<std::string>()(std::to_string(context_) + "/" + std::to_string(splits_));
  return std::make_unique<Communicator>(network_, std::move(members), new_rank, context);
}

void Communicator::require_member(int rank) const {
  if (rank < 0 || rank >= size())
    fail("there is no rank " + std::to_string(rank) + " in a communicator of " + std::to_string(size()));
}

void Communicator::put(int to, const void* data, std::size_t bytes) {
  network_.send(data, bytes, members_[to], {context_ + 1, rank_, 0});
}

void Communicator::get(int from, void* data, std::size_t bytes) {
  Request request{data, bytes, {context_ + 1, from, 0}};
  network_.post_receive(request);
  network_.wait(request);
}

}  // namespace virtual_cluster
