#include "engine/checkpoint/packing.hpp"

namespace warpline::detail {
namespace {

/// The tags of envelopes that hold something other than an event. An event's tag has `Envelope::ordinary` set.
enum Enclosure : std::uint64_t { dynamic_lp = 1, births = 2, departed = 3 };

template <class Write>
void enclose(Enclosure what, std::uint32_t home, Bytes& bytes, const Write& write) {
  append_value(bytes, Envelope{0, 0, what, home, 0});
  append_sized(bytes, write);
}

void unpack_enclosure(const Envelope& envelope, ByteView content, Scheduler& scheduler) {
  DynamicLps::Roster& roster = scheduler.dynamic_lps().roster();
  ByteReader reader(content);
  if (envelope.tag == births) {
    roster.births[envelope.target] = reader.value<std::uint32_t>();
  } else if (envelope.tag == dynamic_lp) {
    const PackedLp packed(reader);
    DynamicLp lp(scheduler.lps().model(), packed.type(), packed.id());
    packed.unpack_into(scheduler.lps(), lp.header());
    roster.living.emplace(packed.id(), std::move(lp));
  } else {
    Metrics metrics;
    decode(content, metrics);
    for (const auto& [name, metric] : metrics)
      find_metric(roster.of_departed, name, metric.kind, metric.share).merge(metric);
  }
}

}  // namespace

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
  const auto home = static_cast<std::uint32_t>(scheduler.share().id_at(pending.target));
  const std::uint32_t target = pending.dynamic_lp() != 0 ? pending.dynamic_lp() : home;
  append_value(bytes, Envelope::at(pending.key(), Envelope::ordinary | pending.kind(), target, 0));
  append_sized(bytes, [&] { scheduler.payloads().encode(pending, bytes); });
}

void pack_dynamic_lps(const Scheduler& scheduler, const std::function<Bytes*(std::uint32_t home)>& bytes_for) {
  const DynamicLps::Roster& roster = scheduler.dynamic_lps().roster();
  for (const auto& entry : roster.births) {
    const auto home = static_cast<std::uint32_t>(entry.first);
    if (Bytes* bytes = bytes_for(home)) enclose(births, home, *bytes, [&] { append_value(*bytes, entry.second); });
  }
  for (const auto& entry : roster.living) {
    const auto home = static_cast<std::uint32_t>(scheduler.lps().model().home_of(entry.first));
    if (Bytes* bytes = bytes_for(home))
      enclose(dynamic_lp, home, *bytes, [&] { pack_lp(scheduler.lps(), entry.second.header(), *bytes); });
  }
}

void pack_departed(const Scheduler& scheduler, Bytes& bytes) {
  enclose(departed, 0, bytes, [&] { encode(scheduler.dynamic_lps().roster().of_departed, bytes); });
}

void unpack_events(ByteReader reader, Scheduler& scheduler) {
  while (!reader.done()) {
    const auto envelope = reader.value<Envelope>();
    const ByteView payload = reader.sized();
    if (!scheduler.share().owns(static_cast<std::uint32_t>(scheduler.lps().model().home_of(envelope.target)))) continue;
    envelope.is(Envelope::ordinary) ? scheduler.add_event(envelope, payload)
                                    : unpack_enclosure(envelope, payload, scheduler);
  }
}

}  // namespace warpline::detail
