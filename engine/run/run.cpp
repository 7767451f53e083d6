#include <filesystem>

#include "engine/balance/balancer.hpp"
#include "engine/balance/migration.hpp"
#include "engine/checkpoint/checkpoints.hpp"
#include "engine/checkpoint/identity.hpp"
#include "engine/cluster/agreement.hpp"
#include "engine/output/output.hpp"
#include "engine/parallelism/critical_path.hpp"
#include "engine/partition/links.hpp"
#include "engine/run/borders.hpp"
#include "engine/run/conclusion.hpp"
#include "engine/run/cycles.hpp"
#include "engine/run/injection.hpp"
#include "engine/run/memory_checkpoints.hpp"
#include "engine/run/plan.hpp"
#include "engine/run/self_test.hpp"
#include "engine/run/takeover.hpp"
#include "engine/run/totals.hpp"
#include "lp/faults/signal_traps.hpp"

namespace warpline::detail {
namespace {

/// One run, from set-up to the result. Every process goes through the same steps, for the ranks that it hosts.
class Run {
 public:
  Run(Cluster& cluster, const ModelBase& model, const Options& options)
      : cluster_(cluster),
        model_(model),
        options_(keeping_warnings(options)),
        budget_(measure_budget(cluster)),
        checkpoints_(cluster, model, options_),
        before_(checkpoints_.progress()),
        plan_(make_plan(cluster, model, options_, budget_, before_)),
        output_(cluster, model, options_, checkpoints_.resume_info()),
        memory_checkpoints_(cluster, plan_) {
    result_.lps = model.lp_count();
    result_.ranks = plan_.ranks;
    result_.sync = plan_.sync;
    result_.partition = plan_.partition.name();
  }

  Result complete() {
    connect_ranks();
    try {
      const WallClock::time_point start = WallClock::now();
      populate(true);
      check_links();
      take_over_notes();
      if (Balancer::is_wanted(plan_)) balancer_.emplace(cluster_, plan_, budget_, ranks_, seconds_since(start));
      if (options_.parallelism)
        on_root(cluster_, [&] { ranks_.front()->scheduler().observe(&critical_path_.emplace(plan_)); });
      checkpoints_.take_over(output_);
    } catch (...) {
      drain_network();
      throw;
    }
    const Totals totals = simulate();
    if (balancer_) result_.advice = balancer_->advice();
    if (options_.parallelism)
      broadcast(cluster_, result_.parallelism.emplace(critical_path_ ? critical_path_->findings() : Parallelism()));
    conclude(cluster_, plan_, ranks_, totals, error_, output_, result_);
    return std::move(result_);
  }

 private:
  Options keeping_warnings(Options options) {
    result_.warnings = options.warnings;
    options.on_warning = [this, tell = options.on_warning](std::string_view text) {
      if (std::ranges::find(result_.warnings, text) != result_.warnings.end()) return;
      result_.warnings.emplace_back(text);
      if (tell) tell(text);
    };
    return options;
  }

  void connect_ranks() {
    transports_ = cluster_.connect(plan_.mechanisms.has(Mechanism::shared_memory) ? options_.memory_sharers : 1);
    together(cluster_, [&] {
      for (auto& transport : transports_) {
        Monitor monitor(options_, budget_, began_);
        ranks_.push_back(std::make_unique<Rank>(plan_, *transport, std::move(monitor)));
      }
    });
  }

  void populate(bool is_first_time) {
    before_ = checkpoints_.progress();
    notes_.inits = {};
    on_every_rank(cluster_, ranks_,
                  [&](Rank& rank) { notes_.inits.merge(rank.scheduler().create_lps(!checkpoints_.origin())); });
    if (checkpoints_.origin()) checkpoints_.restore(ranks_);
    merge_across(cluster_, notes_.inits);
    if (!options_.inject.empty() && !checkpoints_.resume_info().resumes) {
      together(cluster_,
               [&] { inject(cluster_, plan_, ranks_, checkpoints_.origin().has_value(), is_first_time, before_); });
    }
    if (const auto& origin = checkpoints_.origin();
        origin && origin->is_fork && has_other_parameters(origin->manifest.facts, options_)) {
      together(cluster_, [&] { announce_fork(cluster_, plan_, ranks_, before_); });
    }
  }

  void take_over_notes() {
    const std::optional<Origin>& origin = checkpoints_.origin();
    if (!origin) return;
    if (origin->notes) {
      Notes notes = *origin->notes;
      on_root(cluster_, [&] { prove_same_model(*origin, plan_, notes_.inits, notes); });
      broadcast(cluster_, notes);
      notes.inits = notes_.inits;
      notes_ = std::move(notes);
    }
    if (origin->is_fork) inherit_start(origin->manifest.facts, options_);
    result_.has_changed_model = notes_.has_changed_model |= options_.changed_model;
    if (!notes_.has_changed_model) return;
    warn(cluster_, options_,
         "the run went on from a checkpoint with --changed-model, so no one model gave this result");
    for (Parameter& parameter : options_.parameters) {
      if (parameter.name == "changed_model") parameter.value = std::int64_t{1};
    }
  }

  void check_links() {
    on_every_rank(cluster_, ranks_,
                  [&](Rank& rank) { check_incoming_links(model_, plan_.constants, rank.scheduler().lps()); });
    survey_borders(cluster_, plan_, ranks_);
  }

  /// Inits may have sent events already, and MPI cannot end before those are received.
  void drain_network() {
    for (const auto& rank : ranks_) {
      rank->break_down("the set-up failed");
      rank->start(Key(), OnStop::roll_back, output_.event_sink(rank->number()));
    }
    drive(cluster_, ranks_);
  }

  /// Runs from one synchronisation point to the next, until the run ends or is to pause.
  Totals simulate() {
    const SignalTraps traps(plan_.sync == Sync::optimistic);
    const WallClock::time_point start = WallClock::now();
    // Adding 0.0 turns -0 into 0, since keys compare the bits of times.
    const bool pause_is_ahead = before_.cut < Key::end_of(options_.pause_at + 0.0);
    const Key limit = Key::end_of(std::min(options_.end, pause_is_ahead ? options_.pause_at : forever) + 0.0);
    set_off_from(before_.cut);
    for (;;) {
      advance(limit);
      if (sync_point().halt && !sync_point().halt_is_failure && has_memory_checkpoints_)
        replay_through(*sync_point().halt);
      if (sync_point().is_for(Round::runaway) && !sync_point().halt) error_ = judge_runaway(cluster_, plan_, ranks_);
      const bool is_over =
          sync_point().halt || error_ || limit <= sync_point().cut || sync_point().is_for(Round::interrupt);
      if (is_over || sync_point().is_for(Round::checkpoint)) {
        result_.run_seconds = before_.run_seconds + largest_across(cluster_, seconds_since(start));
        Totals totals = close_epoch();
        if (is_over || error_) return totals;
      }
      if (sync_point().is_for(Round::memory_checkpoint) && has_memory_checkpoints_) memory_checkpoints_.take(ranks_);
      if (sync_point().is_for(Round::balance)) balance();
      if (error_) return close_epoch();
    }
  }

  /// Call it whenever the LPs have been placed.
  void set_off_from(const Key& cut) {
    has_memory_checkpoints_ = memory_checkpoints_.are_useful(ranks_);
    if (has_memory_checkpoints_) {
      if (ranks_.front()->gvt().gvt() == Key()) advance(Key());  // until what the inits sent has arrived
      memory_checkpoints_.take(ranks_);
    }
    if (balancer_) balancer_->watch(cut.time());
  }

  void balance() {
    const Key cut = sync_point().cut;
    if (!balancer_->moves_states() && !can_start_again()) return;
    std::optional<Partition> partition = balancer_->step(cut.time());
    if (!partition) return balancer_->watch(cut.time());
    if (balancer_->moves_states()) {
      error_ = test_model(cluster_, plan_, ranks_, {}, true, cut.time(), 0).fault;
      if (error_) return;
    }
    plan_.partition = *std::move(partition);
    ++result_.placements;
    if (balancer_->moves_states()) {
      result_.lps_moved += migrate(cluster_, plan_, ranks_);
    } else {
      start_again(cut);
    }
    survey_borders(cluster_, plan_, ranks_);
    for (const auto& rank : ranks_) rank->monitor().note_placement();
    set_off_from(balancer_->moves_states() ? cut : before_.cut);
  }

  /// Whether the run can restart from its beginning. A newer checkpoint, also of a fork's parent, may have replaced the
  /// one that it began from. A pipe can be read only once.
  bool can_start_again() {
    std::error_code ignored;
    const bool lacks_input = !options_.inject.empty() && !std::filesystem::is_regular_file(options_.inject, ignored);
    return result_.checkpoints == 0 && options_.fork_from.empty() && !largest_across(cluster_, lacks_input);
  }

  void start_again(const Key& reached) {
    on_every_rank(cluster_, ranks_, [&](Rank& rank) {
      rank.scheduler().start_over(Share(plan_.partition, rank.number()));
      rank.rewind(reached);
    });
    const std::uint64_t injection_hash = before_.injection_hash;
    try {
      populate(false);
      together(cluster_, [&] {
        if (before_.injection_hash != injection_hash) throw Error(options_.inject, ": it changed during the run");
      });
    } catch (...) {
      drain_network();
      throw;
    }
  }

  void replay_through(Key halt) {
    memory_checkpoints_.go_back(ranks_, Key(sync_point().cut));
    advance(halt.next(), OnStop::end_replay);
    if (!sync_point().halt) set_off_from(halt);
  }

  /// Closes the segments, sums up the totals and tests the model. With --checkpoint it then saves.
  Totals close_epoch() {
    const Epoch epoch = output_.close_epoch();
    Totals totals = sum_up();
    totals.copy_into(result_);
    result_.rows_written = before_.rows + output_.event_rows();
    if (error_ || sync_point().halt_is_failure) return totals;
    const bool saves = !sync_point().halt && !options_.checkpoint.empty();
    if (!saves && plan_.sync == Sync::sequential) return totals;
    SelfTest test = test_model(cluster_, plan_, ranks_, totals.remarks.examples, saves, result_.final_time,
                               result_.run_seconds - before_.run_seconds);
    error_ = test.fault;
    notes_.reported.merge(test.reported);
    if (saves && !error_) save_checkpoint(epoch, totals);
    return totals;
  }

  void save_checkpoint(const Epoch& epoch, const Totals& totals) {
    const WallClock::time_point start = WallClock::now();
    RunProgress progress = before_;
    progress.cut =
        std::max(before_.cut, sync_point().cut < Key::never() ? sync_point().cut : Key::end_of(result_.final_time));
    progress.final_time = result_.final_time;
    progress.run_seconds = result_.run_seconds;
    progress.committed = result_.events_committed;
    progress.rows = result_.rows_written;
    progress.epochs = output_.epochs();
    Notes notes = notes_;
    notes.remarks = totals.remarks;
    notes.tables = model_.types().tables.size();
    if (cluster_.is_root()) notes.program_crc32 = program_crc32();
    checkpoints_.save(ranks_, epoch, progress, totals.ledger, notes);
    for (const auto& rank : ranks_) rank->monitor().note_checkpoint();
    ++result_.checkpoints;
    result_.checkpoint_seconds += largest_across(cluster_, seconds_since(start));
  }

  void advance(const Key& limit) { advance(limit, has_memory_checkpoints_ ? OnStop::go_back : OnStop::roll_back); }
  void advance(const Key& limit, OnStop on_stop) {
    for (const auto& rank : ranks_) rank->start(limit, on_stop, output_.event_sink(rank->number()));
    drive(cluster_, ranks_);
    on_every_rank(cluster_, ranks_, [](Rank& rank) {
      if (const auto& cause = rank.breakdown()) throw Error(*cause);
    });
  }

  const SyncPoint& sync_point() const { return ranks_.front()->sync_point(); }

  Totals sum_up() {
    Totals totals;
    on_every_rank(cluster_, ranks_, [&](Rank& rank) { totals.merge(Totals::of(rank)); });
    merge_across(cluster_, totals);
    if (const auto& origin = checkpoints_.origin()) totals.ledger.merge(origin->manifest.ledger);
    totals.remarks.merge(notes_.remarks);
    totals.counts.committed += before_.committed;
    totals.counts.final_time = std::max(totals.counts.final_time, time_bits(before_.final_time));
    return totals;
  }

  Cluster& cluster_;
  const ModelBase& model_;
  Result result_;
  Options options_;
  WallClock::time_point began_ = WallClock::now();
  MemoryBudget budget_;
  Checkpoints checkpoints_;
  RunProgress before_;  // when this process began
  RankPlan plan_;
  Output output_;
  std::vector<std::unique_ptr<Transport>> transports_;  // all processes end theirs together
  std::vector<std::unique_ptr<Rank>> ranks_;
  MemoryCheckpoints memory_checkpoints_;
  bool has_memory_checkpoints_ = false;
  std::optional<Balancer> balancer_;
  std::optional<CriticalPath> critical_path_;
  std::optional<std::string> error_;  // a model error that belongs to no single event
  Notes notes_;                       // its remarks are only those of the origin
};

}  // namespace

Result run_on(Cluster& cluster, const ModelBase& model, const Options& options) {
  return Run(cluster, model, options).complete();
}

}  // namespace warpline::detail
