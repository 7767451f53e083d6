// Messages that have been sent and not yet received, in memory that the ranks share.

#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "../settings.hpp"
#include "clock.hpp"
#include "job.hpp"

namespace virtual_cluster {

/// What MPI matches a message and a receive by. The context stands for the communicator.
struct Envelope {
  std::uint64_t context = 0;
  int source = 0;
  int tag = 0;
};

/// The data follows it in memory.
struct Message {
  Message* next = nullptr;
  Nanoseconds arrival = 0;
  std::size_t bytes = 0;
  Envelope envelope;

  std::byte* data() { return reinterpret_cast<std::byte*>(this + 1); }
};

class Mailboxes {
 public:
  /// Returns the stored message, for the caller to fill in its data.
  Message& add(int rank, const Message& header) {
    auto* message = new (allocate(header.bytes)) Message(header);
    message->next = std::exchange(inboxes_[rank], message);
    ++messages_sent_;
    bytes_sent_ += header.bytes;
    return *message;
  }

  /// A list of those added since the last call, the newest first.
  Message* take_all(int rank) { return std::exchange(inboxes_[rank], nullptr); }

  void release(Message& message) { message.next = std::exchange(free_lists_[size_class(message.bytes)], &message); }

  std::size_t messages_sent() const { return messages_sent_; }
  std::size_t bytes_sent() const { return bytes_sent_; }

 private:
  static constexpr std::size_t capacity = std::size_t{16} << 30;

  /// Blocks come in powers of two. This is the exponent.
  static std::size_t size_class(std::size_t bytes) { return std::bit_width(sizeof(Message) + bytes - 1); }

  void* allocate(std::size_t bytes) {
    Message*& reusable = free_lists_[size_class(bytes)];
    if (reusable != nullptr) return std::exchange(reusable, reusable->next);
    const std::size_t block = std::size_t{1} << size_class(bytes);
    if (block > capacity - used_) fail("the messages that wait to be received take more than 16 GB");
    return arena_ + std::exchange(used_, used_ + block);
  }

  std::array<Message*, max_ranks> inboxes_{};
  std::array<Message*, 64> free_lists_{};
  std::byte* arena_ = static_cast<std::byte*>(map_shared(capacity));
  std::size_t used_ = 0;
  std::size_t messages_sent_ = 0;
  std::size_t bytes_sent_ = 0;
};

}  // namespace virtual_cluster
