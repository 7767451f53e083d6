#pragma once

#include "engine/transport/transport.hpp"
#include "gvt/service.hpp"
#include "warpline/detail/payloads.hpp"

namespace warpline::detail {

// A message is a header, then events. An event with a boxed payload is followed by the payload's bytes, padded to whole
// events.

struct MessageHeader {
  std::uint64_t colour = 0;
  Time null_message = 0;  // no later message holds anything earlier
  Key estimate;           // nor, probably, anything before this; blank for none
  std::int64_t sender = 0;

  static MessageHeader of(std::span<const Event> message) { return std::bit_cast<MessageHeader>(message.front()); }
};

/// Gathers events into messages, by the rank that they go to. A message leaves when it is full, or on `flush`.
class Outbox {
 public:
  Outbox(Transport& transport, GvtService& gvt, Payloads& payloads, int ranks);

  /// Takes over the event's payload, unless it throws; the messages are whole even then.
  void add(int rank, const Event& event) {
    if (event.is(Envelope::boxed)) [[unlikely]]
      return add_boxed(rank, event);
    append(rank, event, {});
  }
  /// That of the next message to the rank, which goes out even if it gets no event.
  MessageHeader& header_for(int rank) { return slot_for(rank).header; }
  /// Returns how many messages left.
  std::size_t flush();

  bool is_empty() const { return used_.empty(); }
  /// Of the events that have not left yet.
  Key earliest() const;
  std::uint64_t messages_sent() const { return messages_sent_; }

 private:
  static constexpr std::size_t full_message = 82;  // just under Open MPI's eager limit in shared memory

  struct Slot {
    int rank = -1;  // while the message is open
    bool listed = false;
    Key earliest;
    MessageHeader header;
    Message message;
  };

  Slot& slot_for(int rank) {
    Slot& slot = slots_[static_cast<std::size_t>(rank) & slot_mask_];
    if (slot.rank != rank) open(slot, rank);
    return slot;
  }
  void append(int rank, const Event& event, ByteView payload) {
    Slot& slot = slot_for(rank);
    slot.message.push_back(event);
    if (!payload.empty()) append_payload(slot.message, payload);
    if (event.time_word <= slot.earliest.time_word) slot.earliest = std::min(slot.earliest, event.key());
    if (slot.message.size() >= full_message) send(slot);
  }
  static void append_payload(Message& message, ByteView payload);
  void open(Slot& slot, int rank);
  void add_boxed(int rank, const Event& event);
  void send(Slot& slot);

  Transport& transport_;
  int rank_;
  GvtService& gvt_;
  Payloads& payloads_;
  std::size_t slot_mask_;
  std::vector<Slot> slots_;
  std::vector<Slot*> used_;
  Bytes scratch_;
  std::uint64_t messages_sent_ = 0;
};

/// Calls `visit(event, payload)` for each event of a message; `payload` is empty unless it is boxed.
template <class Visit>
void for_each_in_message(std::span<const Event> message, const Visit& visit) {
  for (std::size_t index = 1; index < message.size();) {
    const Event& event = message[index++];
    const std::size_t size = event.is(Envelope::boxed) ? event.box().bytes : 0;
    visit(event, ByteView(reinterpret_cast<const unsigned char*>(message.data() + index), size));
    if (size > 0) [[unlikely]]
      index += (size + sizeof(Event) - 1) / sizeof(Event);
  }
}

}  // namespace warpline::detail
