#include "engine/output/segment_merge.hpp"

#include <algorithm>

#include "engine/cluster/agreement.hpp"
#include "engine/output/files.hpp"
#include "engine/output/merge.hpp"
#include "engine/output/segment_reader.hpp"

namespace warpline::detail {
namespace {

constexpr std::uint64_t least_blocks_in_stretch = 4;
constexpr int most_stretches = 32;  // beyond that the root's copying and the file system set the pace

struct Segment {
  std::string path;
  std::uint64_t rows = 0;
  std::uint64_t first = 0;  // the row from which it is read

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& path& rows& first;
  }
};

struct Division {
  std::vector<std::vector<Segment>> epochs;
  std::uint64_t rows = 0;
  int stretches = 0;
  std::string scratch_name;  // new for each table

  /// Stretches are whole chunks, so that they can be joined without being compressed again.
  std::uint64_t start_of(int stretch) const {
    if (stretch == stretches) return rows;
    return rows / Block::full * static_cast<std::uint64_t>(stretch) / static_cast<std::uint64_t>(stretches) *
           Block::full;
  }
  std::filesystem::path file_of(int stretch) const { return concat(scratch_name, stretch, ".h5"); }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& epochs& rows& stretches& scratch_name;
  }
};

Division divide(const TableSchema& stored, std::span<const Epoch> epochs, int ranks) {
  Division division;
  for (const Epoch& epoch : epochs) {
    std::vector<Segment>& segments = division.epochs.emplace_back();
    for (const std::filesystem::path& path : epoch) {
      segments.push_back({path, rows_in_segment(path, stored)});
      division.rows += segments.back().rows;
    }
  }
  const bool divisible = stored.of_events && !has_text(stored);
  division.stretches = static_cast<int>(std::clamp<std::uint64_t>(division.rows / Block::full / least_blocks_in_stretch,
                                                                  1, divisible ? std::min(ranks, most_stretches) : 1));
  return division;
}

/// Skips the blocks that certainly lie within the epoch's first `rows` rows. Returns how many rows it skipped.
std::uint64_t skip_blocks(std::vector<Segment>& segments, const TableSchema& stored, std::uint64_t rows) {
  if (rows / Block::full <= segments.size()) return 0;
  std::vector<std::vector<Time>> last_times;
  std::vector<Time> all;
  for (const Segment& segment : segments) {
    const std::vector<Time>& times = last_times.emplace_back(last_time_of_each_block(segment.path, stored));
    all.insert(all.end(), times.begin(), times.end());
  }
  // Rows before this time fill at most the blocks that end before it, and one more in each segment.
  const auto bound = all.begin() + static_cast<std::ptrdiff_t>(rows / Block::full - segments.size());
  std::nth_element(all.begin(), bound, all.end());

  std::uint64_t skipped = 0;
  for (std::size_t index = 0; index < segments.size(); ++index) {
    const std::vector<Time>& times = last_times[index];
    const auto blocks = std::lower_bound(times.begin(), times.end(), *bound) - times.begin();
    segments[index].first = std::min(segments[index].rows, static_cast<std::uint64_t>(blocks) * Block::full);
    skipped += segments[index].first;
  }
  return skipped;
}

void merge_stretch(const Division& division, int stretch, const TableSchema& stored, TableFile& file) {
  constexpr std::size_t most_rows_in_memory = 1 << 20;
  std::uint64_t before = division.start_of(stretch);
  TableMerger merger(stored, division.start_of(stretch + 1) - before,
                     [&file](const TableSchema& table, const Block& block) { file.append(table, block); });
  if (file.keeps_order_columns()) merger.keep_order_columns();
  for (std::vector<Segment> segments : division.epochs) {
    if (merger.done()) break;
    std::uint64_t rows = 0;
    for (const Segment& segment : segments) rows += segment.rows;
    if (rows <= before) {
      before -= rows;
      continue;
    }
    before -= skip_blocks(segments, stored, before);
    const std::size_t block_rows = std::clamp<std::size_t>(most_rows_in_memory / segments.size(), 256, Block::full);
    std::vector<BlockSource> sources;
    sources.reserve(segments.size());
    for (const Segment& segment : segments) {
      sources.push_back(
          read_segment(segment.path, stored, block_rows, sources.size() < most_open_segments, segment.first));
    }
    merger.add(sources, std::exchange(before, 0));
  }
  merger.flush();
}

}  // namespace

void join_segments(const Epoch& segments, std::span<const TableSchema> tables, TableFile& file) {
  for (const TableSchema& stored : tables) {
    const Division whole = divide(stored, std::span(&segments, 1), 1);
    if (whole.rows > 0) merge_stretch(whole, 0, stored, file);
  }
}

void merge_segments(Cluster& cluster, const TableSchema& stored, std::span<const Epoch> epochs,
                    const MergeTarget* target) {
  Division division;
  on_root(cluster, [&] {
    division = divide(stored, epochs, cluster.size());
    division.scratch_name = std::filesystem::path(target->scratch_folder) / concat("stretch-", fresh_digits(), "-");
    if (division.stretches > 1) return;
    merge_stretch(division, 0, stored, target->file);
    division = {};
  });
  broadcast(cluster, division);
  if (division.stretches == 0) return;

  together(cluster, [&] {
    if (cluster.is_root()) merge_stretch(division, 0, stored, target->file);
    for (int stretch = 1; stretch < division.stretches; ++stretch) {
      if (!cluster.hosts(stretch)) continue;
      TableFile file(division.file_of(stretch), TableFile::merged);
      merge_stretch(division, stretch, stored, file);
      file.close();
    }
  });
  on_root(cluster, [&] {
    for (int stretch = 1; stretch < division.stretches; ++stretch) {
      target->file.append_chunks(stored, division.file_of(stretch));
      std::filesystem::remove(division.file_of(stretch));
    }
  });
}

}  // namespace warpline::detail
