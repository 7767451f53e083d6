#pragma once

#include <memory>
#include <optional>
#include <set>

#include "engine/output/commit_sink.hpp"
#include "engine/scheduler/monitor.hpp"
#include "engine/scheduler/runaway_alarm.hpp"
#include "engine/scheduler/sampler.hpp"
#include "engine/scheduler/scheduler.hpp"
#include "gvt/forecasts.hpp"
#include "gvt/lead.hpp"
#include "gvt/promises.hpp"
#include "gvt/service.hpp"
#include "gvt/throttle.hpp"
#include "lp/faults/fall_back.hpp"

namespace warpline::detail {

/// Why the ranks came to rest. It follows from the rounds alone, so all ranks agree on it.
struct Rest {
  Key cut;                  // every earlier event has committed, and no other has run
  std::uint32_t flags = 0;  // the requests in `Round::Flag` that led here
  std::optional<Key> halt;
  bool halt_is_failure = false;
};

/// How a rank's LPs are joined to those of the others.
struct Neighbourhood {
  Time incoming_lookahead = forever;  // the least of what reaches it
  Time own_lookahead = forever;       // the least of what leaves it
  std::vector<int> sources;           // the ranks that can send to it; empty where they are too many for promises
  std::vector<int> targets;           // the same for those that it can send to
  bool is_paced = false;              // all ranks give forecasts
};

/// One rank as a state machine: it polls the network, lets the scheduler run, and takes part in GVT rounds.
///
/// Every way of stopping lowers one `limit`: the end time, a committed halt, a pause. The ranks rest once GVT has
/// reached it and nothing is in flight.
class Rank {
 public:
  Rank(const RankPlan& plan, Transport& transport, Monitor monitor);

  void settle_in(Neighbourhood neighbourhood);
  /// For a rank whose scheduler has gone back in time. It writes no rows and does not pause before `reached`.
  void rewind(const Key& reached);
  /// Sets off toward `limit`. Committed rows go to `sink`.
  void start(const Key& limit, RowSink& sink);
  /// Never blocks. Returns whether it got anything done.
  bool step();
  /// Call it now and then while `step` gets nothing done.
  void listen_for_silence();
  bool at_rest() const { return phase_ == Phase::at_rest; }
  /// It has no LPs, and nobody is in a hurry for its answers.
  bool is_spare() const { return phase_ == Phase::running && scheduler_.lps().size() == 0; }
  const Neighbourhood& neighbourhood() const { return neighbourhood_; }
  const Rest& rest() const { return rest_; }

  /// Marks this rank as unable to go on. It keeps answering rounds until all have learnt of it.
  void break_down(std::string cause);
  const std::optional<std::string>& breakdown() const { return breakdown_; }

  int number() const { return transport_.rank(); }
  Scheduler& scheduler() { return scheduler_; }
  const CommitSink& committed() const { return sink_; }
  const RunawayAlarm& runaway_alarm() const { return runaway_alarm_; }
  Sampler& sampler() { return sampler_; }
  Monitor& monitor() { return monitor_; }
  const GvtService& gvt() const { return gvt_; }
  const Outbox& outbox() const { return outbox_; }
  std::size_t peak_speculation_bytes() const { return peak_speculation_bytes_; }
  RankStatus status() const;

 private:
  enum class Phase {
    running,
    frozen,     // a pause was asked for; the next round tells how far the ranks have irreversibly got
    closing,    // running up to a limit that all have agreed on
    abandoned,  // a rank broke down; only the network is drained
    at_rest,
  };

  bool receive();
  void conclude(const Round& round);
  void heed_stops(const Round& round);
  void lower_limit(const Key& limit);
  void commit();
  void relieve_memory(const Round& round);
  std::size_t execute();
  Allowance allowance();
  Key horizon() const;
  void keep_pace(Allowance& allowance);
  void make_promises();
  void give_forecasts();
  bool wants_purge(std::size_t share_of_growth);
  Throttle::Work work(const Round& round) const;
  bool is_pressed() const;
  bool round_is_due(std::size_t events) const;
  Key end_of_work_worth_keeping() const;
  void join_round();
  /// The other quarter is for coasting forward.
  std::size_t speculation_limit() const { return plan_.memory_limit - plan_.memory_limit / 4; }
  template <class Work>
  void guarded(const Work& work);

  const RankPlan& plan_;
  std::unique_ptr<FallBack> fall_back_;  // outlives the LPs, since damage may show only when they are freed
  Transport& transport_;
  GvtService gvt_;
  Frame frame_;
  Outbox outbox_;
  Scheduler scheduler_;
  Sampler sampler_;
  Throttle throttle_;
  Lead lead_;
  Neighbourhood neighbourhood_;
  Promises promises_;
  Key promised_from_;  // this rank's promises hold so long as it runs and undoes nothing earlier
  Forecasts forecasts_;
  Monitor monitor_;
  RunawayAlarm runaway_alarm_;
  CommitSink sink_{frame_};
  Phase phase_ = Phase::at_rest;
  Key limit_;
  Key repeats_until_;
  Rest rest_;
  std::optional<std::string> breakdown_;
  std::size_t events_since_round_ = 0;
  std::uint64_t speculated_before_round_ = 0;
  bool stood_at_horizon_ = false;
  std::size_t pending_bytes_after_purge_ = 0;
  std::size_t peak_speculation_bytes_ = 0;
};

}  // namespace warpline::detail
