#include "engine/transport/outbox.hpp"

#include <bit>

namespace warpline::detail {

// Ranks that share a slot send each other's message early. With that many peers, messages are short anyway.
Outbox::Outbox(Transport& transport, GvtService& gvt, Payloads& payloads, int ranks)
    : transport_(transport),
      rank_(transport.rank()),
      gvt_(gvt),
      payloads_(payloads),
      slot_mask_(std::bit_ceil(static_cast<std::size_t>(std::min(ranks, 256))) - 1),
      slots_(slot_mask_ + 1) {}

Key Outbox::earliest() const {
  Key earliest = Key::never();
  for (const Slot* slot : used_) {
    if (slot->rank >= 0) earliest = std::min(earliest, slot->earliest);
  }
  return earliest;
}

void Outbox::open(Slot& slot, int rank) {
  if (slot.rank >= 0) send(slot);
  if (!slot.listed) used_.push_back(&slot);
  slot.listed = true;
  slot.rank = rank;
  slot.earliest = Key::never();
  slot.header = {};
  slot.header.sender = rank_;
  slot.message.emplace_back();
}

void Outbox::add_boxed(int rank, const Event& event) {
  scratch_.clear();
  payloads_.encode_for_wire(event, scratch_);  // first, since the model's serialize() may throw
  Event travelling = event;
  if (scratch_.size() > ~0U) throw Error("an event of over 4 GiB cannot go to another rank");
  travelling.set_box({nullptr, static_cast<std::uint32_t>(scratch_.size()), event.dynamic_lp()});
  append(rank, travelling, scratch_);
  payloads_.release(event);
}

void Outbox::append_payload(Message& message, ByteView payload) {
  const std::size_t start = message.size();
  try {
    message.resize(start + (payload.size() + sizeof(Event) - 1) / sizeof(Event));
  } catch (...) {
    message.pop_back();
    throw;
  }
  std::ranges::copy(payload, reinterpret_cast<unsigned char*>(message.data() + start));
}

void Outbox::send(Slot& slot) {
  slot.header.colour = gvt_.count_sent(slot.earliest);
  slot.message.front() = std::bit_cast<Event>(slot.header);
  transport_.send(slot.rank, slot.message);
  slot.rank = -1;
  ++messages_sent_;
}

std::size_t Outbox::flush() {
  const std::uint64_t sent_before = messages_sent_;
  for (Slot* slot : used_) {
    if (slot->rank >= 0) send(*slot);
    slot->listed = false;
  }
  used_.clear();
  return messages_sent_ - sent_before;
}

}  // namespace warpline::detail
