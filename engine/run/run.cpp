#include "engine/checkpoint/checkpoints.hpp"
#include "engine/checkpoint/identity.hpp"
#include "engine/cluster/agreement.hpp"
#include "engine/output/output.hpp"
#include "engine/run/borders.hpp"
#include "engine/run/conclusion.hpp"
#include "engine/run/injection.hpp"
#include "engine/run/links.hpp"
#include "engine/run/plan.hpp"
#include "engine/run/totals.hpp"
#include "engine/run/waypoints.hpp"

namespace warpline::detail {
namespace {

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
        output_(cluster, model, options, checkpoints_.continuity()),
        waypoints_(cluster, plan_) {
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
    conclude(cluster_, plan_, ranks_, simulate(), output_, result_);
    return std::move(result_);
  }

 private:
  void connect_ranks() {
    transports_ = cluster_.connect(options_.memory_sharers);
    together(cluster_, [&] {
      for (auto& transport : transports_) {
        Monitor monitor(options_, transport->rank(), budget_, began_);
        ranks_.push_back(std::make_unique<Rank>(plan_, *transport, std::move(monitor)));
      }
    });
  }

  void populate() {
    on_every_rank(cluster_, ranks_, [&](Rank& rank) {
      rank.scheduler().create_lps(!checkpoints_.origin());
      if (checkpoints_.origin()) checkpoints_.restore(rank.scheduler());
    });
    on_every_rank(cluster_, ranks_,
                  [&](Rank& rank) { check_incoming_links(model_, plan_.constants, rank.scheduler().lps()); });
    if (!options_.inject.empty() && !checkpoints_.continuity().resumes) {
      together(cluster_, [&] { inject(cluster_, plan_, ranks_, checkpoints_.origin().has_value(), before_); });
    }
    if (const auto& origin = checkpoints_.origin();
        origin && origin->is_fork && has_other_parameters(origin->manifest.facts, options_)) {
      together(cluster_, [&] { announce_fork(cluster_, plan_, ranks_, before_); });
    }

    const Time lookahead = survey_borders(cluster_, plan_, ranks_);
    if (plan_.sync == Sync::conservative && lookahead == 0) {
      throw InputError(
          "--sync conservative needs lookahead, but a link between two ranks has none; use --sync optimistic");
    }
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
    const WallClock::time_point start = WallClock::now();
    const bool pause_is_ahead = before_.cut < Key::end_of(options_.pause_at + 0.0);
    const Key limit = Key::end_of(std::min(options_.end, pause_is_ahead ? options_.pause_at : forever) + 0.0);
    plan_.keeps_waypoints = waypoints_.are_useful(ranks_);
    if (plan_.keeps_waypoints) {
      advance(Key());  // until what the inits sent has arrived
      waypoints_.take(ranks_);
    }
    for (;;) {
      advance(limit);
      if (rest().halt && !rest().halt_is_failure && plan_.keeps_waypoints) repeat_until(rest().halt->next());
      const bool is_over = rest().halt || limit <= rest().cut || rests_for(Round::interrupt);
      if (is_over || rests_for(Round::checkpoint)) {
        result_.run_seconds = before_.run_seconds + largest_across(cluster_, seconds_since(start));
        Totals totals = close_epoch();
        if (is_over) return totals;
      }
      if (rests_for(Round::merge_rows)) output_.merge_gathered_rows();
      if (rests_for(Round::waypoint)) waypoints_.take(ranks_);
    }
  }

  void repeat_until(Key cut) {
    waypoints_.go_back(ranks_, cut);
    advance(cut);
  }

  Totals close_epoch() {
    const Epoch epoch = output_.close_epoch();
    Totals totals = sum_up();
    totals.copy_into(result_);
    result_.rows_written = before_.rows + output_.event_rows();
    if (!rest().halt && !options_.checkpoint.empty()) save_checkpoint(epoch);
    return totals;
  }

  void save_checkpoint(const Epoch& epoch) {
    const WallClock::time_point start = WallClock::now();
    Standing standing = before_;
    standing.cut = std::max(before_.cut, rest().cut < Key::never() ? rest().cut : Key::end_of(result_.final_time));
    standing.final_time = result_.final_time;
    standing.run_seconds = result_.run_seconds;
    standing.committed = result_.events_committed;
    standing.rows = result_.rows_written;
    standing.epochs = output_.epochs();
    checkpoints_.save(ranks_, epoch, standing);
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
    totals.counts.committed += before_.committed;
    totals.counts.final_time = std::max(totals.counts.final_time, time_bits(before_.final_time));
    return totals;
  }

  Cluster& cluster_;
  const ModelBase& model_;
  const Options& options_;
  WallClock::time_point began_ = WallClock::now();
  MemoryBudget budget_;
  Checkpoints checkpoints_;
  Standing before_;
  RankPlan plan_;
  Output output_;
  std::vector<std::unique_ptr<Transport>> transports_;  // all processes end theirs together
  std::vector<std::unique_ptr<Rank>> ranks_;
  Waypoints waypoints_;
  Result result_;
};

}  // namespace

Result run_on(Cluster& cluster, const ModelBase& model, const Options& options) {
  return Run(cluster, model, options).complete();
}

}  // namespace warpline::detail
