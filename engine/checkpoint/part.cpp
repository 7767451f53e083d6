#include "engine/checkpoint/part.hpp"

namespace warpline::detail {
namespace {

/// Its further streams and its sized state follow.
struct StoredLp {
  std::uint64_t clock;
  std::uint64_t sequence;
  std::uint64_t digest;
  RandomState random;
  std::uint32_t id;
  std::uint16_t further_streams;
  LpStatus status;
  std::uint8_t type;
};

static_assert(sizeof(StoredLp) == 48 && sizeof(Envelope) == 32, "These are part of the checkpoint format.");

void write_lp(const LpStore& lps, LpHeader& lp, Bytes& bytes) {
  const LpType& type = lps.type_of(lp);
  const std::span<RandomState> streams = type.streams(type.state_of(lp));
  append_value(bytes, StoredLp{lp.clock, lp.sequence, lp.digest, lp.random, lp.id,
                               static_cast<std::uint16_t>(streams.size()), lp.status, lp.type});
  for (const RandomState& stream : streams) append_value(bytes, stream);
  append_sized(bytes, [&] { type.encode(type.state_of(lp), bytes); });
}

void read_lp(ByteReader& reader, Scheduler& scheduler) {
  const auto stored = reader.value<StoredLp>();
  ByteReader streams(reader.take(stored.further_streams * sizeof(RandomState)));
  const ByteView state = reader.sized();
  if (!scheduler.share().owns(stored.id)) return;

  LpHeader& lp = scheduler.lps()[scheduler.share().index_of(stored.id)];
  const LpType& type = scheduler.lps().type_of(lp);
  if (lp.type != stored.type) throw InputError("LP ", stored.id, " was not of the type ", type.name);
  lp.clock = stored.clock;
  lp.sequence = stored.sequence;
  lp.digest = stored.digest;
  lp.random = stored.random;
  lp.status = stored.status;
  for (RandomState& stream : type.streams(type.state_of(lp))) {
    if (!streams.done()) stream = streams.value<RandomState>();  // one that the model has gained starts afresh
  }
  type.decode(state, type.state_of(lp));
}

}  // namespace

StoredFile write_part(const std::filesystem::path& path, Scheduler& scheduler) {
  scheduler.purge(Key::never());
  const LpStore& lps = scheduler.lps();
  const Share& share = scheduler.share();
  FileWriter file(path);
  append_value(file.buffer(), std::uint64_t{lps.size()});
  for (std::size_t index = 0; index < lps.size(); ++index) write_lp(lps, lps[index], file.buffer());
  scheduler.pending().for_each([&](const Event& event) {
    Bytes& bytes = file.buffer();
    append_value(bytes, Envelope::at(event.key(), Envelope::plain | event.kind(),
                                     static_cast<std::uint32_t>(share.id_at(event.target)), 0));
    append_sized(bytes, [&] { scheduler.payloads().encode(event, bytes); });
  });
  StoredFile part = file.finish();
  if (share.size() > 0) part.low = share.id_at(0);
  if (share.size() > 0) part.high = share.id_at(share.size() - 1);
  return part;
}

void read_part(const std::filesystem::path& folder, const StoredFile& part, Scheduler& scheduler) {
  const Share& share = scheduler.share();
  if (share.size() == 0 || part.high < share.id_at(0) || part.low > share.id_at(share.size() - 1)) return;
  const MappedFile file(folder / part.name);
  ByteReader reader(file.bytes());
  for (auto lps = reader.value<std::uint64_t>(); lps > 0; --lps) read_lp(reader, scheduler);
  while (!reader.done()) {
    const auto envelope = reader.value<Envelope>();
    const ByteView payload = reader.sized();
    if (share.owns(envelope.target)) scheduler.add_event(envelope, payload);
  }
}

}  // namespace warpline::detail
