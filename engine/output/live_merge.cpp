#include "engine/output/live_merge.hpp"

#include <algorithm>

#include "engine/cluster/agreement.hpp"
#include "engine/output/merge.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t rows_per_sample = 512;
constexpr double cost_of_writing = 0.18;  // the time to write a stretch, over that to merge it

struct KeySample {
  std::vector<Key> keys;

  void merge(const KeySample& other) { keys.insert(keys.end(), other.keys.begin(), other.keys.end()); }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& keys;
  }
};

struct StretchSizes {
  std::vector<std::uint64_t> rows;

  void merge(const StretchSizes& other) { std::ranges::transform(rows, other.rows, rows.begin(), std::plus()); }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& rows;
  }
};

enum class Piece : std::uint8_t { rows, chunk };

std::size_t first_row_from(const Block& block, const Key& key, std::size_t low) {
  for (std::size_t high = block.rows(); low < high;) {
    const std::size_t middle = low + (high - low) / 2;
    if (block.key_at(middle) < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace

void LiveMerge::merge(TableFile* file) {
  const std::vector<Key> cuts = choose_cuts();
  if (cuts.empty()) return;
  StretchSizes sizes;
  together(cluster_, [&] { sizes.rows = deal_out(cuts, outgoing_); });
  merge_across(cluster_, sizes);
  cluster_.exchange(outgoing_, incoming_);

  together(cluster_, [&] {
    if (file != nullptr) write_pieces(*file);
    for (int stretch = 0; const std::uint64_t rows : sizes.rows) {
      if (cluster_.hosts(stretch)) merge_stretch(incoming_[stretch], rows_, outgoing_[0]);
      rows_ += rows;
      ++stretch;
    }
  });
  cluster_.exchange(outgoing_, incoming_);
  pieces_.swap(incoming_[0]);
}

/// Where each stretch ends. Empty where there are no rows.
std::vector<Key> LiveMerge::choose_cuts() {
  KeySample sample;
  for (const auto& [rank, block] : gathered_) {
    for (std::size_t row = 0; row < block.rows(); row += rows_per_sample) sample.keys.push_back(block.key_at(row));
  }
  merge_across(cluster_, sample);
  if (sample.keys.empty()) return {};
  std::sort(sample.keys.begin(), sample.keys.end());
  const std::size_t most = has_text(stored_) ? 1 : static_cast<std::size_t>(cluster_.size());
  const std::size_t stretches =
      std::clamp<std::size_t>(sample.keys.size() * rows_per_sample / Block::full / 2, 1, most);
  std::vector<Key> cuts(stretches, Key::never());
  const double relief_of_root = std::min(0.9, cost_of_writing * static_cast<double>(stretches));
  for (std::size_t stretch = 1; stretch < stretches; ++stretch) {
    const double share =
        (static_cast<double>(stretch) - relief_of_root) / (static_cast<double>(stretches) - relief_of_root);
    cuts[stretch - 1] = sample.keys[static_cast<std::size_t>(share * static_cast<double>(sample.keys.size()))];
  }
  return cuts;
}

/// Returns the rows that this process has for each stretch.
std::vector<std::uint64_t> LiveMerge::deal_out(std::span<const Key> cuts, Cluster::Buffers& buffers) {
  std::vector<std::uint64_t> rows(cuts.size());
  for (auto& of_rank : gathered_) {
    Block& block = of_rank.second;
    for (std::size_t stretch = 0, first = 0; stretch < cuts.size(); ++stretch) {
      const std::size_t last = first_row_from(block, cuts[stretch], first);
      Bytes& bytes = buffers[static_cast<int>(stretch)];
      bytes.reserve(bytes.size() + (last - first + 1) * stored_.columns.size() * sizeof(double));
      // Rows are packed in small blocks, which stay in the cache while they are merged.
      append_sized(bytes, [&] {
        for (std::size_t row = first; row < last; row += 2048) block.pack(row, std::min(last, row + 2048), bytes);
      });
      rows[stretch] += last - first;
      first = last;
    }
    block.clear();
  }
  return rows;
}

void LiveMerge::merge_stretch(ByteView parts, std::uint64_t first_row, Bytes& pieces) {
  std::vector<BlockSource> sources;
  for (ByteReader reader(parts); !reader.done();) {
    sources.emplace_back([part = ByteReader(reader.sized())](Block& block) mutable {
      block.clear();
      if (!part.done()) block.unpack(part);
      return block.rows() > 0;
    });
  }
  std::size_t start = first_row % Block::full;
  TableMerger merger(stored_, ~0ULL, [&](const TableSchema& /*stored*/, const Block& block) {
    const bool is_chunk = start == 0 && block.rows() == Block::full && !has_text(stored_);
    append_value(pieces, is_chunk ? Piece::chunk : Piece::rows);
    if (!is_chunk) return block.pack(std::exchange(start, 0), block.rows(), pieces);
    for (std::size_t column = 0; column + order_columns < block.columns(); ++column) {
      const Block::Cells& cells = block.column(column);
      const ByteView chunk =
          compressor_.compress(ByteView(cells.numbers).first(Block::full * cells.width), cells.width);
      append_sized(pieces, [&] { append_bytes(pieces, chunk.data(), chunk.size()); });
    }
  });
  merger.start_at(start);
  merger.add(sources);
  merger.flush();
}

void LiveMerge::write_pieces(TableFile& file) {
  for (ByteReader reader(pieces_); !reader.done();) {
    if (reader.value<Piece>() == Piece::chunk) {
      file.append_compressed(stored_, reader);
    } else {
      unwritten_.unpack(reader);
      if (unwritten_.rows() == Block::full) write_unwritten(file);
    }
  }
  pieces_.clear();
  file.start_writing_to_disk();
}

void LiveMerge::write_unwritten(TableFile& file) {
  if (unwritten_.rows() > 0) file.append(stored_, unwritten_);
  unwritten_.clear();
}

void LiveMerge::write_rest(TableFile& file) {
  write_pieces(file);
  write_unwritten(file);
}

}  // namespace warpline::detail
