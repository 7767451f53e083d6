#pragma once

#include "engine/check/examples.hpp"
#include "engine/output/count_ledger.hpp"
#include "engine/output/model_warnings.hpp"
#include "engine/output/row_sink.hpp"

namespace warpline::detail {

/// What committed events leave behind besides their rows and counts. Checkpoints store it.
struct Remarks {
  ModelWarnings warnings;
  Examples examples;
  std::uint64_t rows_hash = 0;  // a sum over the rows, so that it does not matter which rank wrote one

  void merge(const Remarks& other);

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& warnings& examples& rows_hash;
  }
};

/// Takes what one rank's committed events have written, in event order. It separates rows, counts, warnings and
/// examples.
class CommitSink {
 public:
  explicit CommitSink(const Frame& frame) : frame_(frame) {}

  void send_rows_to(RowSink& rows) { rows_ = &rows; }
  /// Ignores the rows before this key. They have been taken once, and a replay will bring them again.
  void skip_until(const Key& key) { skips_until_ = std::max(skips_until_, key); }
  const Key& skips_until() const { return skips_until_; }
  /// `table` and `cells` are as in `Frame::rows`.
  void take(const Key& key, std::uint32_t lp, std::uint32_t table, ByteView cells);

  const CountLedger& ledger() const { return ledger_; }
  const Remarks& remarks() const { return remarks_; }

 private:
  const Frame& frame_;
  RowSink* rows_ = nullptr;
  Key skips_until_;
  CountLedger ledger_;
  Remarks remarks_;
  Key key_of_latest_row_ = Key::never();
  std::uint64_t hash_of_latest_row_ = 0;
};

}  // namespace warpline::detail
