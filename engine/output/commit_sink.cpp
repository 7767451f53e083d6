#include "engine/output/commit_sink.hpp"

#include "engine/check/hashing.hpp"

namespace warpline::detail {

void Remarks::merge(const Remarks& other) {
  warnings.merge(other.warnings);
  examples.merge(other.examples);
  rows_hash += other.rows_hash;
}

void CommitSink::take(const Key& key, std::uint32_t lp, std::uint32_t table, ByteView cells) {
  if (key < skips_until_) return;
  if (table == warning_table) return remarks_.warnings.add(ByteReader(cells).text());
  if (table == example_table) return remarks_.examples.add(ByteReader(cells).sized());
  if (table == count_table) {
    const auto change = ByteReader(cells).value<CountChange>();
    return ledger_.note(frame_.model.counts[change.count], key.time(), change);
  }
  rows_->append(table, key, lp, cells);
  if (table == trace_table) return;  // the digest of the events covers it

  // The hashes of one event's rows are chained, so that their order counts.
  const bool is_first = std::exchange(key_of_latest_row_, key) != key;
  const std::uint64_t start = is_first ? absorb(key.time_word, key.sequence + lp * golden_gamma) : hash_of_latest_row_;
  hash_of_latest_row_ = absorb_bytes(start + table, cells);
  remarks_.rows_hash += hash_of_latest_row_;
}

}  // namespace warpline::detail
