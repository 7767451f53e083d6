#include "engine/transport/outbox.hpp"

#include <bit>

namespace warpline::detail {

// Ranks that share a slot send each other's batch early. With that many peers, batches are short anyway.
Outbox::Outbox(Transport& transport, GvtService& gvt, Payloads& payloads, int ranks)
    : transport_(transport),
      rank_(transport.rank()),
      gvt_(gvt),
      payloads_(payloads),
      slot_mask_(std::bit_ceil(static_cast<std::size_t>(std::min(ranks, 256))) - 1),
      slots_(slot_mask_ + 1) {}

void Outbox::open(Slot& slot, int rank) {
  if (slot.rank >= 0) send(slot);
  if (!slot.listed) used_.push_back(&slot);
  slot.listed = true;
  slot.rank = rank;
  slot.earliest = Key::never();
  slot.header = {};
  slot.header.sender = rank_;
  slot.batch.emplace_back();
}

void Outbox::add_boxed(int rank, const Event& event) {
  scratch_.clear();
  payloads_.encode_for_wire(event, scratch_);  // first, since the model's serialize() may throw
  Event travelling = event;
  if (scratch_.size() > ~0U) throw Error("an event of over 4 GiB cannot go to another rank");
  travelling.set_box({nullptr, static_cast<std::uint32_t>(scratch_.size()), event.dynamic_lp()});
  Slot& slot = append(rank, travelling);
  const std::size_t start = slot.batch.size();
  try {
    slot.batch.resize(start + (scratch_.size() + sizeof(Event) - 1) / sizeof(Event));
  } catch (...) {
    slot.batch.pop_back();
    throw;
  }
  std::copy(scratch_.begin(), scratch_.end(), reinterpret_cast<unsigned char*>(slot.batch.data() + start));
  if (slot.batch.size() >= full_batch) send(slot);
  payloads_.release(event);
}

void Outbox::send(Slot& slot) {
  slot.header.colour = gvt_.count_sent(slot.earliest);
  slot.batch.front() = std::bit_cast<Event>(slot.header);
  transport_.send(slot.rank, slot.batch);
  slot.rank = -1;
  ++batches_sent_;
}

void Outbox::flush() {
  for (Slot* slot : used_) {
    if (slot->rank >= 0) send(*slot);
    slot->listed = false;
  }
  used_.clear();
}

}  // namespace warpline::detail
