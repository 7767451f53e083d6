#include "engine/checkpoint/part.hpp"

#include "engine/checkpoint/packing.hpp"
#include "warpline/detail/serialization.hpp"

namespace warpline::detail {

StoredFile write_part(const std::filesystem::path& path, Scheduler& scheduler) {
  scheduler.pending().purge(Key::never());
  const LpStore& lps = scheduler.lps();
  const Share& share = scheduler.share();
  FileWriter file(path);
  append_value(file.buffer(), std::uint64_t{lps.size()});
  for (std::size_t index = 0; index < lps.size(); ++index) pack_lp(lps, lps[index], file.buffer());
  scheduler.pending().for_each([&](const Event& event) { pack_event(scheduler, event, file.buffer()); });
  pack_dynamic_lps(scheduler, [&](std::uint32_t /*home*/) { return &file.buffer(); });
  const bool has_departed = !scheduler.dynamic_lps().roster().of_departed.empty();
  if (has_departed) pack_departed(scheduler, file.buffer());
  StoredFile part = file.finish();
  if (share.size() > 0 && !has_departed) part.low = share.id_at(0);
  if (share.size() > 0) part.high = share.id_at(share.size() - 1);
  return part;
}

void unpack_part(ByteView part, Scheduler& scheduler) {
  const Share& share = scheduler.share();
  ByteReader reader(part);
  const LpStore& lps = scheduler.lps();
  for (auto left = reader.value<std::uint64_t>(); left > 0; --left) {
    const PackedLp packed(reader);
    if (share.owns(packed.id())) packed.unpack_into(lps, lps[share.index_of(packed.id())]);
  }
  unpack_events(reader, scheduler);
}

void forward_part(ByteView part, const Scheduler& scheduler, Cluster::Buffers& buffers) {
  struct Piece {
    std::uint64_t lps = 0;
    Bytes bytes;
  };
  std::map<int, Piece> pieces;  // by owner
  ByteReader reader(part);
  const auto forward = [&](LpId lp, ByteView from, std::uint64_t lps) {
    const auto home = static_cast<std::uint32_t>(scheduler.lps().model().home_of(lp));
    if (scheduler.share().owns(home)) return;
    Piece& piece = pieces[scheduler.share().owner(home)];
    piece.lps += lps;
    append_bytes(piece.bytes, from.data(), from.size() - reader.rest().size());
  };
  for (auto left = reader.value<std::uint64_t>(); left > 0; --left) {
    const ByteView from = reader.rest();
    forward(PackedLp(reader).id(), from, 1);
  }
  while (!reader.done()) {
    const ByteView from = reader.rest();
    const auto envelope = reader.value<Envelope>();
    reader.sized();
    forward(envelope.target, from, 0);
  }
  for (auto& [owner, piece] : pieces) {
    append_value(buffers[owner], std::uint64_t{sizeof piece.lps + piece.bytes.size()});
    append_value(buffers[owner], piece.lps);
    append_bytes(buffers[owner], piece.bytes.data(), piece.bytes.size());
    piece.bytes = Bytes();
  }
}

StoredFile write_notes(const std::filesystem::path& path, const Notes& notes) {
  FileWriter file(path);
  encode(notes, file.buffer());
  StoredFile part = file.finish();
  part.low = part.high = outside;
  return part;
}

std::optional<Notes> read_notes(const std::filesystem::path& folder, const std::vector<StoredFile>& parts) {
  const auto part = std::ranges::find_if(parts, holds_notes);
  if (part == parts.end()) return std::nullopt;
  Notes notes;
  decode(MappedFile(folder / part->name).bytes(), notes);
  return notes;
}

}  // namespace warpline::detail
