#include "warpline/engine/checkpoint/checkpoints.hpp"
#include "warpline/engine/cluster/agreement.hpp"
#include "warpline/engine/input/inject.hpp"
#include "warpline/engine/output/output.hpp"
#include "warpline/engine/run/links.hpp"
#include "warpline/engine/run/plan.hpp"
#include "warpline/engine/run/reports.hpp"
#include "warpline/engine/run/totals.hpp"

namespace warpline::detail {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

TableSchema engine_table() {
  TableSchema table{"engine", {}, nullptr, false};
  TableBuilder<Sample>(table)
      .column("rank", &Sample::rank)
      .column("wall_seconds", &Sample::wall_seconds)
      .column("gvt", &Sample::gvt)
      .column("committed", &Sample::committed)
      .column("rolled_back", &Sample::rolled_back)
      .column("window", &Sample::window)
      .column("memory", &Sample::memory);
  return table;
}

/// One run, from set-up to the result. Every process goes through the same steps, for the ranks that it hosts.
class Run {
 public:
  Run(Cluster& cluster, const ModelBase& model, const Options& options)
      : cluster_(cluster),
        model_(model),
        options_(options),
        budget_(measure_budget(cluster)),
        checkpoints_(cluster, model, options),
        before_(checkpoints_.standing()),
        plan_(make_plan(cluster, model, options, budget_, before_)),
        output_(cluster, model, options, checkpoints_.continuity()) {
    result_.lps = model.lp_count();
    result_.ranks = plan_.ranks;
    result_.sync = plan_.sync;
    result_.partition = plan_.partition.name();
  }

  Result complete() {
    connect_ranks();
    try {
      populate();
      checkpoints_.take_over(output_);
    } catch (...) {
      drain_network();
      throw;
    }
    conclude(simulate());
    return std::move(result_);
  }

 private:
  /// If the work throws for any rank, every process throws the same.
  void on_every_rank(const std::function<void(Rank&)>& work) {
    Failure failure;
    for (const auto& rank : ranks_) {
      try {
        work(*rank);
      } catch (...) {
        failure.merge(Failure::current());
      }
    }
    merge_across(cluster_, failure);
    failure.throw_if_any();
  }

  void connect_ranks() {
    auto transports = cluster_.connect();
    together(cluster_, [&] {
      for (auto& transport : transports) {
        Monitor monitor(options_, transport->rank(), budget_, began_);
        ranks_.push_back(std::make_unique<Rank>(plan_, std::move(transport), std::move(monitor)));
      }
    });
  }

  void populate() {
    on_every_rank([&](Rank& rank) {
      rank.scheduler().create_lps(!checkpoints_.origin());
      if (checkpoints_.origin()) checkpoints_.restore(rank.scheduler());
    });
    on_every_rank([&](Rank& rank) { check_incoming_links(model_, plan_.constants, rank.scheduler().lps()); });
    if (!options_.inject.empty() && !checkpoints_.continuity().resumes) together(cluster_, [&] { inject(); });

    for (const auto& rank : ranks_) lookahead_ = std::min(lookahead_, rank->scheduler().lookahead());
    lookahead_ = -largest_across(cluster_, -lookahead_);
    if (plan_.sync == Sync::conservative && lookahead_ == 0) {
      throw InputError(
          "--sync conservative needs lookahead, but a link between two ranks has none; use --sync optimistic");
    }
  }

  /// A fork takes only a file other than the one that its origin had, since those events are pending or past.
  void inject() {
    const auto& origin = checkpoints_.origin();
    std::uint64_t hash = 1;
    std::uint64_t rows = 0;
    std::vector<std::pair<Envelope, Bytes>> events;
    Time earliest = forever;
    read_injected(model_, options_, [&](Envelope envelope, ByteView payload) {
      for (const std::uint64_t word : {envelope.time_word, envelope.tag, std::uint64_t{envelope.target}})
        hash = absorb(hash, word);
      for (const unsigned char byte : payload) hash = absorb(hash, byte);
      ++rows;
      earliest = std::min(earliest, envelope.time());
      envelope.tag += before_.injected << Envelope::sequence_shift;
      if (cluster_.hosts(plan_.partition.owner(envelope.target)))
        events.emplace_back(envelope, Bytes(payload.begin(), payload.end()));
    });
    if (std::exchange(before_.injection_hash, hash) == hash) return;
    if (origin && earliest <= before_.cut.time()) {
      throw InputError(options_.inject, ": an event at time ", earliest, " is not after the checkpoint's time ",
                       before_.cut.time());
    }
    before_.injected += rows;
    for (const auto& [envelope, payload] : events) {
      const int hosted = plan_.partition.owner(envelope.target) - ranks_.front()->number();
      ranks_[static_cast<std::size_t>(hosted)]->scheduler().add_event(envelope, payload);
    }
  }

  /// Inits may have sent events already, and MPI cannot end before those are received.
  void drain_network() {
    for (const auto& rank : ranks_) {
      rank->break_down("the set-up failed");
      rank->start(Key(), 0, output_.event_sink(rank->number()));
    }
    cluster_.drive(ranks_);
  }

  /// Runs from rest to rest, with a checkpoint at each, until the run ends or is to pause.
  Totals simulate() {
    const Clock::time_point start = Clock::now();
    const bool pause_is_ahead = before_.cut < Key::end_of(options_.pause_at + 0.0);
    const Key limit = Key::end_of(std::min(options_.end, pause_is_ahead ? options_.pause_at : forever) + 0.0);
    for (;;) {
      advance(limit);
      result_.run_seconds = before_.run_seconds + largest_across(cluster_, seconds_since(start));
      const Epoch epoch = output_.close_epoch();
      Totals totals = sum_up();
      totals.copy_into(result_);
      result_.rows_written = before_.rows + output_.event_rows();
      if (rest().halt) return totals;
      if (!options_.checkpoint.empty()) save_checkpoint(epoch);
      if (rest().flags != Round::checkpoint || limit <= rest().cut) return totals;
    }
  }

  void save_checkpoint(const Epoch& epoch) {
    const Clock::time_point start = Clock::now();
    Standing standing = before_;
    standing.cut = std::max(before_.cut, rest().cut < Key::never() ? rest().cut : Key::end_of(result_.final_time));
    standing.final_time = result_.final_time;
    standing.run_seconds = result_.run_seconds;
    standing.committed = result_.events_committed;
    standing.rows = result_.rows_written;
    standing.epochs = output_.epochs();
    checkpoints_.save(ranks_, epoch, standing);
    ++result_.checkpoints;
    result_.checkpoint_seconds += largest_across(cluster_, seconds_since(start));
  }

  void advance(const Key& limit) {
    for (const auto& rank : ranks_) rank->start(limit, lookahead_, output_.event_sink(rank->number()));
    cluster_.drive(ranks_);
    on_every_rank([](Rank& rank) {
      if (const auto& cause = rank.breakdown()) throw Error(*cause);
    });
  }

  const Rest& rest() const { return ranks_.front()->rest(); }

  Totals sum_up() {
    Totals totals;
    on_every_rank([&](Rank& rank) { totals.merge(Totals::of(rank)); });
    merge_across(cluster_, totals);
    totals.counts.committed += before_.committed;
    totals.counts.final_time = std::max(totals.counts.final_time, time_bits(before_.final_time));
    return totals;
  }

  Ending ending_of(const Totals& totals) const {
    const auto ending = [&](StopReason reason, Time time) {
      return Ending{reason, time, result_.final_time, options_.warmup};
    };
    if (const auto& halt = rest().halt) return ending(StopReason::stopped, halt->time());
    if (totals.earliest_live < Key::end_of(options_.end + 0.0))
      return ending(StopReason::interrupted, rest().cut.time());
    if (totals.earliest_live < Key::never()) return ending(StopReason::end_time, options_.end);
    return ending(StopReason::drained, result_.final_time);
  }

  void conclude(const Totals& totals) {
    const Clock::time_point start = Clock::now();
    if (options_.memory_limit != 0 && totals.committed_bytes > options_.memory_limit) {
      warn(cluster_, options_,
           concat("the pending events and states alone take ", bytes_text(totals.committed_bytes),
                  " on a rank and do not fit in --memory-limit; it bounded only speculation"));
    }
    const Ending ending = ending_of(totals);
    result_.stop_reason = ending.reason;

    Reports reports(model_, ending);
    const std::optional<std::string> error = rest().halt_is_failure ? failure_of_event() : gather_reports(reports);
    write_closing_tables(error ? nullptr : &reports);
    output_.publish(result_, error);
    result_.output_seconds = largest_across(cluster_, seconds_since(start));
    result_.peak_memory_bytes = largest_across(cluster_, peak_resident_bytes());
    if (error) throw EventFailure(*error, std::move(result_));
  }

  std::string failure_of_event() {
    Failure failure;
    for (const auto& rank : ranks_) {
      const Halt* halt = rank->scheduler().halt();
      if (halt != nullptr && halt->key == rest().halt) failure = {Failure::Kind::model, 0, halt->failure.value_or("")};
    }
    merge_across(cluster_, failure);
    result_.final_time = rest().halt.value_or(Key()).time();
    return failure.message;
  }

  /// Returns the error of a `finish` that failed: the run's rows are still worth keeping.
  std::optional<std::string> gather_reports(Reports& reports) {
    try {
      on_every_rank([&](Rank& rank) { reports.gather(rank.scheduler().lps()); });
      merge_across(cluster_, reports.findings());
      result_.metrics = reports.findings().metric_values();
      return std::nullopt;
    } catch (const ModelError& error) {
      return error.what();
    }
  }

  void write_closing_tables(Reports* reports) {
    if (options_.output.empty() && !options_.keep_tables) return;
    std::vector<TableSchema> tables{engine_table()};
    if (reports != nullptr) tables.push_back(reports->lps_table());
    output_.begin_closing_tables(tables);
    on_every_rank([&](Rank& rank) {
      RowSink& sink = output_.closing_sink(rank.number());
      for (const Sample& sample : rank.monitor().close_samples(rank.status())) {
        Bytes row(tables.front().packed_size(&sample));
        tables.front().pack(&sample, row.data());
        sink.append(0, Key::of_init(static_cast<LpId>(rank.number())), 0, row);
      }
      if (reports != nullptr) reports->write_rows(rank.scheduler().lps(), sink, 1);
    });
    output_.close_epoch();
  }

  Cluster& cluster_;
  const ModelBase& model_;
  const Options& options_;
  Clock::time_point began_ = Clock::now();
  MemoryBudget budget_;
  Checkpoints checkpoints_;
  Standing before_;
  RankPlan plan_;
  Output output_;
  std::vector<std::unique_ptr<Rank>> ranks_;
  Time lookahead_ = forever;
  Result result_;
};

}  // namespace

Result run_on(Cluster& cluster, const ModelBase& model, const Options& options) {
  return Run(cluster, model, options).complete();
}

}  // namespace warpline::detail
