#include "engine/run/conclusion.hpp"

#include "engine/check/hashing.hpp"
#include "engine/cluster/agreement.hpp"
#include "engine/run/cycles.hpp"
#include "engine/run/plan.hpp"
#include "engine/run/reports.hpp"
#include "engine/text/readable.hpp"

namespace warpline::detail {
namespace {

TableSchema engine_table() {
  TableSchema table{"engine", {}, nullptr, false};
  TableBuilder<Sample>(table)
      .column("rank", &Sample::rank)
      .column("wall_seconds", &Sample::wall_seconds)
      .column("gvt", &Sample::gvt)
      .column("committed", &Sample::committed)
      .column("rolled_back", &Sample::rolled_back)
      .column("window", &Sample::window)
      .column("memory", &Sample::memory)
      .column("lps", &Sample::lps)
      .column("placement", &Sample::placement);
  return table;
}

void write_counts(const CountHistory& history, RowSink& sink, std::uint32_t table) {
  for (const CountRow& row : history.rows) {
    Bytes cells;
    append_bytes(cells, row.totals.data(), row.totals.size() * sizeof(std::int64_t));
    sink.append(table, Key::start_of(row.time), static_cast<std::uint32_t>(outside), cells);
  }
}

class Conclusion {
 public:
  Conclusion(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, Output& output, Result& result)
      : cluster_(cluster),
        plan_(plan),
        model_(plan.model),
        options_(plan.options),
        ranks_(ranks),
        output_(output),
        result_(result) {}

  void draw(const Totals& totals, std::optional<std::string> error) {
    const WallClock::time_point start = WallClock::now();
    if (options_.memory_limit != 0 && totals.committed_bytes > options_.memory_limit) {
      warn(cluster_, options_,
           concat("the pending events and states alone take ", bytes_text(totals.committed_bytes),
                  " on a rank and do not fit in --memory-limit; it bounded only speculation"));
    }
    const Ending ending = ending_of(totals);
    result_.stop_reason = ending.reason;

    Reports reports(model_, ending, totals.ledger);
    if (!error) error = sync_point().halt_is_failure ? failure_of_event() : gather_reports(reports);
    if (!error) error = lack_of_statistics(ending);
    result_.result_digest = digest_of_result(totals, reports);
    pass_on(totals.remarks.warnings);
    if (!error) pass_on(reports.findings().warnings);
    write_closing_tables(reports.counts(), error ? nullptr : &reports);
    output_.publish(result_, error);
    result_.output_seconds = largest_across(cluster_, seconds_since(start));
    result_.peak_memory_bytes = largest_across(cluster_, peak_resident_bytes());
    if (error) throw EventFailure(*error, std::move(result_));
  }

 private:
  const SyncPoint& sync_point() const { return ranks_.front()->sync_point(); }

  Ending ending_of(const Totals& totals) const {
    const auto ending = [&](StopReason reason, Time time) {
      return Ending{reason, time, result_.final_time, options_.warmup, options_.end};
    };
    if (const auto& halt = sync_point().halt) return ending(StopReason::stopped, halt->time());
    if (totals.earliest_live < Key::end_of(options_.end + 0.0))
      return ending(StopReason::interrupted, sync_point().cut.time());
    if (totals.earliest_live < Key::never()) return ending(StopReason::end_time, options_.end);
    return ending(StopReason::drained, result_.final_time);
  }

  std::string failure_of_event() {
    Failure failure;
    bool ends_chain = false;
    for (const auto& rank : ranks_) {
      const Halt* halt = rank->scheduler().halts().earliest();
      if (halt == nullptr || halt->key != sync_point().halt) continue;
      failure = {Failure::Kind::model, 0, halt->failure.value_or("")};
      ends_chain = halt->ends_chain;
    }
    merge_across(cluster_, failure);
    result_.final_time = sync_point().halt.value_or(Key()).time();
    if (!largest_across(cluster_, ends_chain)) return failure.message;
    return concat(failure.message, "; ", lps_in_chain(cluster_, plan_, ranks_, sync_point().halt.value_or(Key())));
  }

  void pass_on(const ModelWarnings& warnings) {
    for (const std::string& text : warnings.lines()) warn(cluster_, options_, text);
    broadcast(cluster_, result_.warnings);
  }

  std::optional<std::string> lack_of_statistics(const Ending& ending) const {
    const bool has_statistics = options_.warmup == 0 || options_.warmup < ending.time;
    if (has_statistics || ending.reason == StopReason::interrupted || may_end_in_warm_up(options_)) return std::nullopt;
    return concat("the run ", ending.reason == StopReason::drained ? "ran out of events" : "was stopped", " at time ",
                  ending.time, ", before --warmup ", options_.warmup, " was over, so it has no statistics");
  }

  std::uint64_t digest_of_result(const Totals& totals, Reports& reports) const {
    std::uint64_t hash = absorb(result_.digest, reports.findings().cells_hash);
    for (const auto& [name, value] : result_.metrics) hash = absorb_named(hash, name, value);
    totals.ledger.for_each([&](Time end, const CountChange& sum) {
      const std::uint64_t cell = absorb(time_bits(end), std::uint64_t{sum.count} << 32 | sum.column);
      hash += cell * static_cast<std::uint64_t>(sum.amount);
    });
    const bool has_tables = !options_.output.empty() || options_.keep_tables;
    return scramble(hash + (has_tables ? totals.remarks.rows_hash : 0));
  }

  /// Returns the error of a failed `finish` and does not throw it, since the run's rows are still worth keeping.
  std::optional<std::string> gather_reports(Reports& reports) {
    try {
      on_every_rank(cluster_, ranks_, [&](Rank& rank) { reports.gather(rank.scheduler()); });
      merge_across(cluster_, reports.findings());
      result_.metrics = reports.findings().metric_values();
      return std::nullopt;
    } catch (const ModelError& error) {
      return error.what();
    }
  }

  void write_closing_tables(std::span<const CountHistory> counts, Reports* reports) {
    if (options_.output.empty() && !options_.keep_tables) return;
    std::vector<TableSchema> tables{engine_table()};
    for (const CountHistory& history : counts) tables.push_back(table_of(*history.schema));
    if (reports != nullptr) tables.push_back(reports->lps_table());
    output_.begin_closing_tables(tables);
    on_every_rank(cluster_, ranks_, [&](Rank& rank) {
      RowSink& sink = output_.closing_sink(rank.number());
      for (const Sample& sample : rank.monitor().close_samples(rank.state())) {
        Bytes row(tables.front().packed_size(&sample));
        tables.front().pack(&sample, row.data());
        sink.append(0, Key::of_init(static_cast<LpId>(rank.number())), 0, row);
      }
      std::uint32_t table = 1;
      for (const CountHistory& history : counts) {
        if (rank.number() == 0) write_counts(history, sink, table);
        ++table;
      }
      if (reports != nullptr) reports->write_rows(rank.scheduler().lps(), sink, table);
    });
    output_.close_epoch();
  }

  Cluster& cluster_;
  const RankPlan& plan_;
  const ModelBase& model_;
  const Options& options_;
  HostedRanks ranks_;
  Output& output_;
  Result& result_;
};

}  // namespace

void conclude(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Totals& totals,
              std::optional<std::string> error, Output& output, Result& result) {
  Conclusion(cluster, plan, ranks, output, result).draw(totals, std::move(error));
}

}  // namespace warpline::detail
