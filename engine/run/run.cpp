#include <filesystem>

#include "engine/balance/balancer.hpp"
#include "engine/balance/migration.hpp"
#include "engine/checkpoint/checkpoints.hpp"
#include "engine/checkpoint/identity.hpp"
#include "engine/cluster/agreement.hpp"
#include "engine/output/output.hpp"
#include "engine/parallelism/critical_path.hpp"
#include "engine/run/borders.hpp"
#include "engine/run/conclusion.hpp"
#include "engine/run/cycles.hpp"
#include "engine/run/injection.hpp"
#include "engine/run/links.hpp"
#include "engine/run/plan.hpp"
#include "engine/run/self_test.hpp"
#include "engine/run/takeover.hpp"
#include "engine/run/totals.hpp"
#include "engine/run/waypoints.hpp"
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
        before_(checkpoints_.standing()),
        plan_(make_plan(cluster, model, options_, budget_, before_)),
        output_(cluster, model, options_, checkpoints_.continuity()),
        waypoints_(cluster, plan_) {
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
    transports_ = cluster_.connect(options_.memory_sharers);
    together(cluster_, [&] {
      for (auto& transport : transports_) {
        Monitor monitor(options_, transport->rank(), budget_, began_);
        ranks_.push_back(std::make_unique<Rank>(plan_, *transport, std::move(monitor)));
      }
    });
  }

  void populate(bool is_first_time) {
    before_ = checkpoints_.standing();
    notes_.inits = {};
    on_every_rank(cluster_, ranks_, [&](Rank& rank) {
      notes_.inits.merge(rank.scheduler().create_lps(!checkpoints_.origin()));
      if (checkpoints_.origin()) checkpoints_.restore(rank.scheduler());
    });
    merge_across(cluster_, notes_.inits);
    if (!options_.inject.empty() && !checkpoints_.continuity().resumes) {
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
      rank->start(Key(), output_.event_sink(rank->number()));
    }
    cluster_.drive(ranks_);
  }

  /// Runs from rest to rest until the run ends or is to pause.
  Totals simulate() {
    const SignalTraps traps(plan_.sync == Sync::optimistic);
    const WallClock::time_point start = WallClock::now();
    const bool pause_is_ahead = before_.cut < Key::end_of(options_.pause_at + 0.0);
    const Key limit = Key::end_of(std::min(options_.end, pause_is_ahead ? options_.pause_at : forever) + 0.0);
    set_off_from(before_.cut);
    for (;;) {
      advance(limit);
      if (rest().halt && !rest().halt_is_failure && plan_.keeps_waypoints) repeat_through(*rest().halt);
      if (rests_for(Round::runaway) && !rest().halt) error_ = judge_runaway(cluster_, plan_, ranks_);
      const bool is_over = rest().halt || error_ || limit <= rest().cut || rests_for(Round::interrupt);
      if (is_over || rests_for(Round::checkpoint)) {
        result_.run_seconds = before_.run_seconds + largest_across(cluster_, seconds_since(start));
        Totals totals = close_epoch();
        if (is_over || error_) return totals;
      }
      if (rests_for(Round::merge_rows)) output_.merge_gathered_rows();
      if (rests_for(Round::waypoint) && plan_.keeps_waypoints) waypoints_.take(ranks_);
      if (rests_for(Round::balance)) balance();
      if (error_) return close_epoch();
    }
  }

  /// Call it whenever the LPs have been placed.
  void set_off_from(const Key& cut) {
    plan_.keeps_waypoints = waypoints_.are_useful(ranks_);
    if (plan_.keeps_waypoints) {
      if (ranks_.front()->gvt().gvt() == Key()) advance(Key());  // until what the inits sent has arrived
      waypoints_.take(ranks_);
    }
    if (balancer_) balancer_->watch(cut.time());
  }

  void balance() {
    const Key cut = rest().cut;
    if (!balancer_->moves_states() && !can_start_again()) return;
    std::optional<Partition> partition = balancer_->look(cut.time());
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

  /// A newer checkpoint, also of a fork's parent, may have replaced the one that the run began from, and a pipe can be
  /// read only once.
  bool can_start_again() {
    std::error_code ignored;
    const bool lacks_input = !options_.inject.empty() && !std::filesystem::is_regular_file(options_.inject, ignored);
    return result_.checkpoints == 0 && options_.fork_from.empty() && !largest_across(cluster_, lacks_input);
  }

  void start_again(const Key& reached) {
    on_every_rank(cluster_, ranks_, [&](Rank& rank) {
      rank.scheduler().start_over();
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

  void repeat_through(Key halt) {
    waypoints_.go_back(ranks_, Key(rest().cut));
    advance(halt.next());
    if (!rest().halt) set_off_from(halt);
  }

  Totals close_epoch() {
    const Epoch epoch = output_.close_epoch();
    Totals totals = sum_up();
    totals.copy_into(result_);
    result_.rows_written = before_.rows + output_.event_rows();
    if (error_ || rest().halt_is_failure) return totals;
    const bool saves = !rest().halt && !options_.checkpoint.empty();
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
    Standing standing = before_;
    standing.cut = std::max(before_.cut, rest().cut < Key::never() ? rest().cut : Key::end_of(result_.final_time));
    standing.final_time = result_.final_time;
    standing.run_seconds = result_.run_seconds;
    standing.committed = result_.events_committed;
    standing.rows = result_.rows_written;
    standing.epochs = output_.epochs();
    Notes notes = notes_;
    notes.remarks = totals.remarks;
    notes.tables = model_.types().tables.size();
    if (cluster_.is_root()) notes.program_crc32 = program_crc32();
    checkpoints_.save(ranks_, epoch, standing, totals.ledger, notes);
    for (const auto& rank : ranks_) rank->monitor().note_checkpoint();
    ++result_.checkpoints;
    result_.checkpoint_seconds += largest_across(cluster_, seconds_since(start));
  }

  void advance(const Key& limit) {
    for (const auto& rank : ranks_) rank->start(limit, output_.event_sink(rank->number()));
    cluster_.drive(ranks_);
    on_every_rank(cluster_, ranks_, [](Rank& rank) {
      if (const auto& cause = rank.breakdown()) throw Error(*cause);
    });
  }

  const Rest& rest() const { return ranks_.front()->rest(); }
  bool rests_for(Round::Flag flag) const { return (rest().flags & flag) != 0; }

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
  Standing before_;
  RankPlan plan_;
  Output output_;
  std::vector<std::unique_ptr<Transport>> transports_;  // all processes end theirs together
  std::vector<std::unique_ptr<Rank>> ranks_;
  Waypoints waypoints_;
  std::optional<Balancer> balancer_;
  std::optional<CriticalPath> critical_path_;
  std::optional<std::string> error_;  // of the model, but of no single event
  Notes notes_;                       // with the origin's remarks only
};

}  // namespace

Result run_on(Cluster& cluster, const ModelBase& model, const Options& options) {
  return Run(cluster, model, options).complete();
}

}  // namespace warpline::detail
