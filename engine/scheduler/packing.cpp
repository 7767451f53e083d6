#include "engine/scheduler/packing.hpp"

namespace warpline::detail {

static_assert(sizeof(PackedLp::Head) == 48 && sizeof(Envelope) == 32, "These are part of the checkpoint format.");

void pack_lp(const LpStore& lps, LpHeader& lp, Bytes& bytes) {
  const LpType& type = lps.type_of(lp);
  const std::span<RandomState> streams = type.streams(type.state_of(lp));
  append_value(bytes, PackedLp::Head{lp.clock, lp.sequence, lp.digest, lp.random, lp.id,
                                     static_cast<std::uint16_t>(streams.size()), lp.status, lp.type});
  for (const RandomState& stream : streams) append_value(bytes, stream);
  append_sized(bytes, [&] { type.encode(type.state_of(lp), bytes); });
}

PackedLp::PackedLp(ByteReader& reader)
    : head_(reader.value<Head>()),
      streams_(reader.take(head_.further_streams * sizeof(RandomState))),
      state_(reader.sized()) {}

void PackedLp::unpack_into(const LpStore& lps, LpHeader& lp) const {
  const LpType& type = lps.type_of(lp);
  if (lp.type != head_.type) throw InputError("LP ", head_.id, " was not of the type ", type.name);
  lp.clock = head_.clock;
  lp.sequence = head_.sequence;
  lp.digest = head_.digest;
  lp.random = head_.random;
  lp.status = head_.status;
  ByteReader streams(streams_);
  for (RandomState& stream : type.streams(type.state_of(lp))) {
    if (!streams.done()) stream = streams.value<RandomState>();  // one that the model has gained starts afresh
  }
  type.decode(state_, type.state_of(lp));
}

void pack_event(const Scheduler& scheduler, const Event& pending, Bytes& bytes) {
  const auto target = static_cast<std::uint32_t>(scheduler.share().id_at(pending.target));
  append_value(bytes, Envelope::at(pending.key(), Envelope::plain | pending.kind(), target, 0));
  append_sized(bytes, [&] { scheduler.payloads().encode(pending, bytes); });
}

void unpack_events(ByteReader reader, Scheduler& scheduler) {
  while (!reader.done()) {
    const auto envelope = reader.value<Envelope>();
    const ByteView payload = reader.sized();
    if (scheduler.share().owns(envelope.target)) scheduler.add_event(envelope, payload);
  }
}

}  // namespace warpline::detail
