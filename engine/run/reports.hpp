#pragma once

#include <set>

#include "engine/output/count_ledger.hpp"
#include "engine/output/model_warnings.hpp"
#include "engine/output/row_sink.hpp"
#include "engine/scheduler/scheduler.hpp"
#include "warpline/model.hpp"

namespace warpline::detail {

/// How the run as a whole ended.
struct Ending {
  StopReason reason;
  Time time;
  Time final_time;  // of the last event
  Time warmup;
  Time planned_end;
};

/// What the LPs' `finish` gave, apart from the cells themselves.
struct Findings {
  Metrics metrics;
  std::set<std::string, std::less<>> columns;
  std::string clash;             // a metric that ranks report in two ways; `merge` must not throw
  std::uint64_t cells_hash = 0;  // a sum over the LPs
  ModelWarnings warnings = {};

  void merge(const Findings& other);
  std::map<std::string, double> metric_values() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& metrics& columns& clash& cells_hash& warnings;
  }
};

/// Calls the LPs' `finish`: once to learn the metrics and columns, and again for /lps, so that no row is kept in
/// memory.
class Reports {
 public:
  Reports(const ModelBase& model, const Ending& ending, const CountLedger& ledger)
      : model_(model), ending_(ending), counts_(ledger.histories(model.types().counts, ending.time)) {}

  void gather(Scheduler& scheduler);
  Findings& findings() { return findings_; }
  const std::vector<CountHistory>& counts() const { return counts_; }
  /// Call these two once `findings` holds those of all ranks.
  TableSchema lps_table() const;
  void write_rows(const LpStore& lps, RowSink& sink, std::uint32_t table);

 private:
  StopReason reason_of(const LpHeader& lp, const Rules& rules) const;
  void finish(const LpStore& lps, LpHeader& lp, Metrics& metrics);
  void gather_pending(Scheduler& scheduler);

  const ModelBase& model_;
  Ending ending_;
  std::vector<CountHistory> counts_;
  Findings findings_;
  Report::Cells cells_;
};

}  // namespace warpline::detail
