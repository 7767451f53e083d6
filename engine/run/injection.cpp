#include "engine/run/injection.hpp"

#include <cmath>

#include "engine/input/inject.hpp"

namespace warpline::detail {
namespace {

/// The LP's rank must be among `ranks`.
Scheduler& scheduler_of(std::uint32_t lp, const RankPlan& plan, HostedRanks ranks) {
  return ranks[static_cast<std::size_t>(plan.partition.owner(lp) - ranks.front()->number())]->scheduler();
}

}  // namespace

void inject(const Cluster& cluster, const RankPlan& plan, HostedRanks ranks, bool is_fork, bool warns,
            RunProgress& progress) {
  Options options = plan.options;
  if (!warns) options.on_warning = nullptr;
  std::uint64_t hash = 1;
  std::uint64_t rows = 0;
  std::vector<std::pair<Envelope, Bytes>> events;
  Time earliest = forever;
  read_injected(plan.model, options, [&](Envelope envelope, ByteView payload) {
    for (const std::uint64_t word : {envelope.time_word, envelope.tag, std::uint64_t{envelope.target}}) {
      hash = absorb(hash, word);
    }
    for (const unsigned char byte : payload) hash = absorb(hash, byte);
    ++rows;
    earliest = std::min(earliest, envelope.time());
    envelope.tag += progress.injected << Envelope::sequence_shift;  // no key may equal one of an earlier file
    if (cluster.hosts(plan.partition.owner(envelope.target))) {
      events.emplace_back(envelope, Bytes(payload.begin(), payload.end()));
    }
  });
  if (std::exchange(progress.injection_hash, hash) == hash) return;
  if (is_fork && earliest <= progress.cut.time()) {
    throw InputError(plan.options.inject, ": an event at time ", earliest, " is not after the checkpoint's time ",
                     progress.cut.time());
  }
  progress.injected += rows;
  for (const auto& [envelope, payload] : events)
    scheduler_of(envelope.target, plan, ranks).add_event(envelope, payload);
}

void announce_fork(const Cluster& cluster, const RankPlan& plan, HostedRanks ranks, RunProgress& progress) {
  const std::optional<std::size_t> kind = plan.model.fork_event_kind();
  if (!kind) return;
  const ModelTypes& types = plan.model.types();
  const Time time = std::nextafter(progress.cut.time(), forever);
  for (std::uint32_t lp = 0; lp < types.lp_count; ++lp) {
    if (types.lp_types[types.type_of(lp)].handlers[*kind] == nullptr) continue;
    // Each event gets a key of its own. Otherwise their order, and that of their rows, would depend on the partition.
    const Key key{time_bits(time), Key::tie(0, Priority{-128}, outside), Key::first_sequence + progress.injected++};
    if (!cluster.hosts(plan.partition.owner(lp))) continue;
    scheduler_of(lp, plan, ranks).add_event(Envelope::at(key, Envelope::ordinary | *kind, lp, 0), {});
  }
}

}  // namespace warpline::detail
