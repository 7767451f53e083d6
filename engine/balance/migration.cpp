#include "engine/balance/migration.hpp"

#include "engine/checkpoint/packing.hpp"

// One rank sends another two parts, each with its size in front. The first holds the LPs and their rules in the order
// of their ids, and the second their events.

namespace warpline::detail {
namespace {

struct MovedLps {
  std::uint64_t count = 0;
  void merge(const MovedLps& other) { count += other.count; }
};

void pack_rules(const Rules& rules, Bytes& bytes) {
  append_value(bytes, rules.any_lookahead);
  append_value(bytes, rules.end);
  append_sized(bytes, [&] { append_bytes(bytes, rules.outgoing.data(), rules.outgoing.size() * sizeof(Link)); });
}

/// The incoming links are left out, since they matter only before the run.
Rules unpack_rules(ByteReader& reader) {
  Rules rules;
  rules.any_lookahead = reader.value<Time>();
  rules.end = reader.value<Time>();
  const ByteView links = reader.sized();
  rules.outgoing.resize(links.size() / sizeof(Link));
  ByteReader(links).read_into(rules.outgoing.data(), links.size());
  return rules;
}

void write_buffer(const LpStore& lps, std::span<const std::uint32_t> indexes, ByteView events, Bytes& buffer) {
  // Touching fresh pages is most of a migration's cost. A buffer that grew step by step would touch three times as
  // many.
  constexpr std::size_t bytes_beside_state = 256;
  std::size_t room = buffer.size() + events.size();
  for (const std::uint32_t index : indexes) room += lps.type_of(lps[index]).size + bytes_beside_state;
  buffer.reserve(room);
  append_sized(buffer, [&] {
    for (const std::uint32_t index : indexes) {
      pack_lp(lps, lps[index], buffer);
      pack_rules(lps.rules_of(lps[index]), buffer);
    }
  });
  append_sized(buffer, [&] { append_bytes(buffer, events.data(), events.size()); });
}

std::uint64_t pack_leavers(Rank& rank, const Partition& partition, Cluster::Buffers& buffers) {
  Scheduler& scheduler = rank.scheduler();
  scheduler.pending().purge(Key::never());
  const LpStore& lps = scheduler.lps();
  std::map<int, std::vector<std::uint32_t>> leavers;  // their indexes, by new owner
  for (std::uint32_t index = 0; index < lps.size(); ++index) {
    if (const int owner = partition.owner(lps[index].id); owner != rank.number()) leavers[owner].push_back(index);
  }
  Cluster::Buffers events;
  scheduler.pending().for_each([&](const Event& event) {
    const int owner = partition.owner(static_cast<std::uint32_t>(scheduler.share().id_at(event.target)));
    if (owner != rank.number()) pack_event(scheduler, event, events[owner]);
  });
  pack_dynamic_lps(scheduler, [&](std::uint32_t home) {
    return partition.owner(home) != rank.number() ? &events[partition.owner(home)] : nullptr;
  });
  std::uint64_t count = 0;
  for (const auto& [owner, indexes] : leavers) {
    write_buffer(lps, indexes, events[owner], buffers[owner]);
    count += indexes.size();
  }
  return count;
}

void unpack_arrivals(Rank& rank, const RankPlan& plan, ByteView buffers) {
  Scheduler& scheduler = rank.scheduler();
  std::map<int, ByteReader> states;  // by sender
  std::vector<ByteView> events;
  for (ByteReader reader(buffers); !reader.done();) {
    const ByteReader part(reader.sized());
    ByteReader first = part;
    states.emplace(scheduler.share().owner(PackedLp(first).id()), part);
    events.push_back(reader.sized());
  }

  Share share(plan.partition, rank.number());
  LpStore lps(plan.model.types(), share.size());
  for (std::size_t index = 0; index < share.size(); ++index) {
    const auto id = static_cast<std::uint32_t>(share.id_at(index));
    if (scheduler.share().owns(id)) {
      lps.take(scheduler.lps(), scheduler.share().index_of(id));
    } else {
      ByteReader& reader = states.at(scheduler.share().owner(id));
      const PackedLp packed(reader);
      packed.unpack_into(lps, lps.add(id, unpack_rules(reader)));
    }
  }
  scheduler.swap_lps(lps, std::move(share));
  for (const ByteView part : events) unpack_events(ByteReader(part), scheduler);
}

}  // namespace

std::uint64_t migrate(Cluster& cluster, const RankPlan& plan, HostedRanks ranks) {
  MovedLps moved;
  Cluster::Buffers incoming;
  {
    Cluster::Buffers outgoing;
    on_every_rank(cluster, ranks, [&](Rank& rank) { moved.count += pack_leavers(rank, plan.partition, outgoing); });
    cluster.exchange(outgoing, incoming);
  }
  on_every_rank(cluster, ranks, [&](Rank& rank) { unpack_arrivals(rank, plan, incoming[rank.number()]); });
  merge_across(cluster, moved);
  return moved.count;
}

}  // namespace warpline::detail
