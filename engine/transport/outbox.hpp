#pragma once

#include "engine/transport/transport.hpp"
#include "gvt/service.hpp"
#include "warpline/detail/payloads.hpp"

namespace warpline::detail {

// A batch is a header, then events. In the header, `tag` is the batch's colour, `target` its sender, and the time is a
// promise: no later batch holds anything earlier. An event with a boxed payload is followed by the payload's bytes,
// padded to whole events.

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

  /// Call `flush` next.
  void promise(int rank, Time time);
  void flush();
  std::uint64_t batches_sent() const { return batches_sent_; }

 private:
  static constexpr std::size_t full_batch = 82;  // just under Open MPI's eager limit in shared memory

  struct Slot {
    int rank = -1;  // while the batch is open
    bool listed = false;
    Key earliest;
    Batch batch;
  };

  Slot& append(int rank, const Event& event) {
    Slot& slot = slots_[static_cast<std::size_t>(rank) & slot_mask_];
    if (slot.rank != rank) open(slot, rank);
    slot.batch.push_back(event);
    if (event.time_word <= slot.earliest.time_word) slot.earliest = std::min(slot.earliest, event.key());
    return slot;
  }
  void open(Slot& slot, int rank);
  void add_boxed(int rank, const Event& event);
  void send(Slot& slot);

  Transport& transport_;
  GvtService& gvt_;
  Payloads& payloads_;
  std::size_t slot_mask_;
  std::vector<Slot> slots_;
  std::vector<Slot*> used_;
  Bytes scratch_;
  std::uint64_t batches_sent_ = 0;
};

inline std::uint64_t colour_of(std::span<const Event> batch) { return batch.front().tag; }

/// Calls `visit(event, payload)` for each event of a batch; `payload` is empty unless it is boxed.
template <class Visit>
void for_each_in_batch(std::span<const Event> batch, const Visit& visit) {
  for (std::size_t index = 1; index < batch.size();) {
    const Event& event = batch[index++];
    const std::size_t size = event.is(Envelope::boxed) ? event.box().bytes : 0;
    visit(event, ByteView(reinterpret_cast<const unsigned char*>(batch.data() + index), size));
    if (size > 0) [[unlikely]]
      index += (size + sizeof(Event) - 1) / sizeof(Event);
  }
}

}  // namespace warpline::detail
