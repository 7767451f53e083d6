#include "warpline/engine/output/merge.hpp"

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
  bool advance() {
    if (++row == block.rows()) return refill();
    key = block.key_at(row);
    return true;
  }
};

}  // namespace

void TableMerger::add(std::span<const BlockSource> sources) {
  std::vector<Cursor> cursors;
  std::vector<Cursor*> heap;
  cursors.reserve(sources.size());
  for (const BlockSource& source : sources) {
    cursors.push_back({&source, Block(stored_)});
    if (cursors.back().refill()) heap.push_back(&cursors.back());
  }
  // Rows with equal keys come from one event, so from one source, and the inner loop keeps their order.
  const auto later = [](const Cursor* a, const Cursor* b) { return b->key < a->key; };
  std::make_heap(heap.begin(), heap.end(), later);
  while (!heap.empty()) {
    std::pop_heap(heap.begin(), heap.end(), later);
    Cursor& first = *heap.back();
    const Key rival = heap.size() > 1 ? heap.front()->key : Key::never();
    bool has_more = true;
    for (; has_more && first.key <= rival; has_more = first.advance()) {
      merged_.append_row_of(first.block, first.row);
      if (merged_.rows() == Block::full) flush();
    }
    if (has_more) {
      std::push_heap(heap.begin(), heap.end(), later);
    } else {
      heap.pop_back();
    }
  }
}

void TableMerger::flush() {
  if (merged_.rows() > 0) store_(stored_, merged_);
  merged_.clear();
}

}  // namespace warpline::detail
