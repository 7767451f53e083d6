#pragma once

#include <stdexcept>

#include "engine/cluster/simulated_cluster.hpp"
#include "engine/scheduler/rank.hpp"

namespace warpline::random_models {

/// A simulated cluster that sees all ranks at once, and throws as soon as a step breaks an invariant of Time Warp.
class WatchedCluster final : public detail::SimulatedCluster {
 public:
  using Ranks = std::span<detail::Steppable* const>;
  using SimulatedCluster::SimulatedCluster;

  /// Between two drives the ranks may go back in time.
  void drive(Ranks ranks) override {
    went_back_ |= dynamic_cast<detail::Rank&>(*ranks.front()).gvt().gvt() < gvt_;
    gvt_ = {};
    seen_.clear();
    for (detail::Steppable* each : ranks) {
      auto* rank = dynamic_cast<detail::Rank*>(each);
      seen_.emplace_back().pending = rank->scheduler().pending().earliest();
      rank->scheduler().history().take_earliest_undone();
      had_distances_ |= !rank->neighbourhood().distances.by_lp.empty();
      const detail::Neighbourhood& neighbourhood = rank->neighbourhood();
      had_estimates_ |= neighbourhood.exchanges_estimates;
      if (rank->scheduler().lps().size() == 0) continue;
      had_one_way_link_ |= neighbourhood.incoming_lookahead == forever && neighbourhood.outgoing_lookahead < forever;
      had_uneven_lookahead_ |= neighbourhood.outgoing_lookahead < neighbourhood.incoming_lookahead &&
                               neighbourhood.incoming_lookahead < forever;
    }
    SimulatedCluster::drive(ranks);
    require(!has_messages_in_flight(), "the ranks stood still with a message in flight");
  }

  bool went_back() const { return went_back_; }
  bool had_distances() const { return had_distances_; }
  bool had_estimates() const { return had_estimates_; }
  bool had_one_way_link() const { return had_one_way_link_; }
  bool had_uneven_lookahead() const { return had_uneven_lookahead_; }
  std::uint64_t undone_errors() const { return undone_errors_; }
  std::uint64_t undone_stops() const { return undone_stops_; }

 private:
  static constexpr std::uint64_t most_steps_per_rank_between_commits = 20'000;

  /// A rank after its last step.
  struct Seen {
    Key gvt;
    Key pending;
    Key irreversible;
    Key halt = Key::never();
    bool halt_is_failure = false;
    std::uint64_t committed = 0;
  };

  void require(bool holds, const char* fault) const {
    if (!holds) throw std::logic_error(concat(fault, " at GVT ", gvt_.time()));
  }

  void after_step(Ranks ranks, std::size_t stepped) override {
    auto& rank = static_cast<detail::Rank&>(*ranks[stepped]);
    require(++steps_since_commit_ < most_steps_per_rank_between_commits * ranks.size(), "the run hangs");
    broken_ |= rank.breakdown().has_value();
    if (broken_) return;

    Seen& seen = seen_[stepped];
    require(seen.gvt <= rank.gvt().gvt(), "GVT fell");
    seen.gvt = rank.gvt().gvt();
    gvt_ = std::max(gvt_, seen.gvt);

    detail::Scheduler& scheduler = rank.scheduler();
    // A rising GVT is no proof of progress: it also follows events that will be undone.
    if (seen.committed < scheduler.counts().committed) steps_since_commit_ = 0;
    seen.committed = scheduler.counts().committed;
    const Key undone = scheduler.history().take_earliest_undone();
    require(gvt_ <= undone, "an event below GVT was rolled back");
    require(had_distances_ || seen.irreversible <= undone, "a rollback reached behind an event that was not saved");
    seen.irreversible = scheduler.history().irreversible_until();

    seen.pending = scheduler.pending().earliest();
    require(gvt_ <= rank.outbox().earliest(), "GVT passed an event that waits to be sent");
    require(gvt_ <= earliest_in_flight(), "GVT passed a message in flight");
    for (const Seen& each : seen_) require(gvt_ <= each.pending, "GVT passed a pending event");
    count_undone_halts(seen, scheduler.halts().earliest());
  }

  void count_undone_halts(Seen& seen, const detail::Halt* halt) {
    const Key key = halt != nullptr ? halt->key : Key::never();
    if (seen.halt < key) ++(seen.halt_is_failure ? undone_errors_ : undone_stops_);
    seen.halt = key;
    seen.halt_is_failure = halt != nullptr && halt->failure.has_value();
  }

  std::vector<Seen> seen_;
  Key gvt_;  // the highest that any rank knows
  bool broken_ = false;
  bool went_back_ = false;
  bool had_estimates_ = false;
  bool had_one_way_link_ = false;
  bool had_uneven_lookahead_ = false;
  bool had_distances_ = false;  // then safe events of some LPs come after unsafe ones of others
  std::uint64_t steps_since_commit_ = 0;
  std::uint64_t undone_errors_ = 0;
  std::uint64_t undone_stops_ = 0;
};

}  // namespace warpline::random_models
