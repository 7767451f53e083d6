#pragma once

#include "engine/transport/transport.hpp"
#include "gvt/service.hpp"
#include "warpline/detail/payloads.hpp"

namespace warpline::detail {

// A batch is a header, then events. An event with a boxed payload is followed by the payload's bytes, padded to whole
// events.

struct MessageHeader {
  std::uint64_t colour = 0;
  Time null_message = 0;  // no later message holds anything earlier
  Key estimate;           // nor, probably, anything before this; blank for none
  std::int64_t sender = 0;

  static MessageHeader of(std::span<const Event> batch) { return std::bit_cast<MessageHeader>(batch.front()); }
};

/// Gathers events into batches by destination. Its size and its work do not grow with the number of ranks.
class Outbox {
 public:
  Outbox(Transport& transport, GvtService& gvt, Payloads& payloads, int ranks);

  /// Takes over the event's payload, unless it throws; the batches are whole even then.
  void add(int rank, const Event& event) {
    if (event.is(Envelope::boxed)) [[unlikely]] {
      add_boxed(rank, event);
      return;
    }
    Slot& slot = append(rank, event);
    if (slot.batch.size() >= full_batch) send(slot);
  }

  /// That of the next message to the rank, which goes out even if it gets no event.
  MessageHeader& header_for(int rank) { return slot_for(rank).header; }
  void flush();
  std::uint64_t batches_sent() const { return batches_sent_; }

 private:
  static constexpr std::size_t full_batch = 82;  // just under Open MPI's eager limit in shared memory

  struct Slot {
    int rank = -1;  // while the batch is open
    bool listed = false;
    Key earliest;
    MessageHeader header;
    Batch batch;
  };

  Slot& slot_for(int rank) {
    Slot& slot = slots_[static_cast<std::size_t>(rank) & slot_mask_];
    if (slot.rank != rank) open(slot, rank);
    return slot;
  }
  Slot& append(int rank, const Event& event) {
    Slot& slot = slot_for(rank);
    slot.batch.push_back(event);
    if (event.time_word <= slot.earliest.time_word) slot.earliest = std::min(slot.earliest, event.key());
    return slot;
  }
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
  std::uint64_t batches_sent_ = 0;
};

/// Calls `visit(event, payload)` for each event of a batch; `payload` is empty unless it is boxed.
template <class Visit>
void for_each_in_message(std::span<const Event> batch, const Visit& visit) {
  for (std::size_t index = 1; index < batch.size();) {
    const Event& event = batch[index++];
    const std::size_t size = event.is(Envelope::boxed) ? event.box().bytes : 0;
    visit(event, ByteView(reinterpret_cast<const unsigned char*>(batch.data() + index), size));
    if (size > 0) [[unlikely]]
      index += (size + sizeof(Event) - 1) / sizeof(Event);
  }
}

}  // namespace warpline::detail
