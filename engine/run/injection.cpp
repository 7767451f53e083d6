#include "warpline/engine/run/injection.hpp"

#include <cmath>

#include "warpline/engine/input/inject.hpp"

namespace warpline::detail {

void inject(const Cluster& cluster, const RankPlan& plan, HostedRanks ranks, bool is_fork, Standing& standing) {
  std::uint64_t hash = 1;
  std::uint64_t rows = 0;
  std::vector<std::pair<Envelope, Bytes>> events;
  Time earliest = forever;
  read_injected(plan.model, plan.options, [&](Envelope envelope, ByteView payload) {
    for (const std::uint64_t word : {envelope.time_word, envelope.tag, std::uint64_t{envelope.target}}) {
      hash = absorb(hash, word);
    }
    for (const unsigned char byte : payload) hash = absorb(hash, byte);
    ++rows;
    earliest = std::min(earliest, envelope.time());
    envelope.tag += standing.injected << Envelope::sequence_shift;  // no key may equal one of an earlier file
    if (cluster.hosts(plan.partition.owner(envelope.target))) {
      events.emplace_back(envelope, Bytes(payload.begin(), payload.end()));
    }
  });
  if (std::exchange(standing.injection_hash, hash) == hash) return;
  if (is_fork && earliest <= standing.cut.time()) {
    throw InputError(plan.options.inject, ": an event at time ", earliest, " is not after the checkpoint's time ",
                     standing.cut.time());
  }
  standing.injected += rows;
  for (const auto& [envelope, payload] : events) {
    const int hosted = plan.partition.owner(envelope.target) - ranks.front()->number();
    ranks[static_cast<std::size_t>(hosted)]->scheduler().add_event(envelope, payload);
  }
}

void announce_fork(const Cluster& cluster, const RankPlan& plan, HostedRanks ranks, Standing& standing) {
  const std::optional<std::size_t> kind = plan.model.fork_event_kind();
  if (!kind) return;
  const ModelTypes& types = plan.model.types();
  const Key key{time_bits(std::nextafter(standing.cut.time(), forever)), Key::tie(0, Priority{-128}, outside),
                Key::first_sequence + standing.injected++};
  for (LpId lp = 0; lp < types.lp_count; ++lp) {
    const int owner = plan.partition.owner(lp);
    if (!cluster.hosts(owner) || types.lp_types[types.type_of(lp)].handlers[*kind] == nullptr) continue;
    ranks[static_cast<std::size_t>(owner - ranks.front()->number())]->scheduler().add_event(
        Envelope::at(key, Envelope::plain | *kind, lp, 0), {});
  }
}

}  // namespace warpline::detail
