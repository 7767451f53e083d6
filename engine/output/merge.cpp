#include "engine/output/merge.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

struct Cursor {
  const BlockSource* source;
  Block block;
  std::size_t row = 0;
  Key key = {};

  bool refill() {
    row = 0;
    if (!(*source)(block)) return false;
    key = block.key_at(0);
    return true;
  }
};

/// Restores a heap whose top has become later. Rows with equal keys come from one event, so from one source.
void sift_down(std::vector<Cursor*>& heap) {
  for (std::size_t parent = 0, child = 1; child < heap.size(); parent = child, child = 2 * child + 1) {
    if (child + 1 < heap.size() && heap[child + 1]->key < heap[child]->key) ++child;
    if (heap[parent]->key <= heap[child]->key) break;
    std::swap(heap[parent], heap[child]);
  }
}

}  // namespace

void TableMerger::add(std::span<const BlockSource> sources, std::uint64_t skipped) {
  std::vector<Cursor> cursors;
  std::vector<Cursor*> heap;
  cursors.reserve(sources.size());
  for (const BlockSource& source : sources) {
    cursors.push_back({&source, Block(stored_)});
    if (cursors.back().refill()) heap.push_back(&cursors.back());
  }
  std::sort(heap.begin(), heap.end(), [](const Cursor* a, const Cursor* b) { return a->key < b->key; });
  for (; !heap.empty() && !done(); sift_down(heap)) {
    Cursor& first = *heap.front();
    if (skipped > 0) {
      --skipped;
    } else {
      --rows_left_;
      picks_.push_back({&first.block, first.row});
    }
    ++first.row;
    if (merged_.rows() + picks_.size() == Block::full) take_picks();
    if (first.row < first.block.rows()) {
      first.key = first.block.key_at(first.row);
      continue;
    }
    take_picks();
    if (first.refill()) continue;
    heap.front() = heap.back();
    heap.pop_back();
  }
  take_picks();
}

void TableMerger::take_picks() {
  merged_.gather(picks_, merged_.columns() - (keeps_order_columns_ ? 0 : order_columns));
  picks_.clear();
  if (merged_.rows() == Block::full) flush();
}

void TableMerger::flush() {
  if (merged_.rows() > 0) store_(stored_, merged_);
  merged_.clear();
}

}  // namespace warpline::detail
