#pragma once

#include "engine/cluster/cluster.hpp"
#include "engine/output/commit_sink.hpp"
#include "engine/scheduler/monitor.hpp"
#include "engine/scheduler/runaway_alarm.hpp"
#include "engine/scheduler/sampler.hpp"
#include "engine/scheduler/scheduler.hpp"
#include "gvt/quiescence.hpp"
#include "gvt/service.hpp"
#include "lp/faults/fall_back.hpp"

namespace warpline::detail {

/// One rank as a state machine: it polls the network, lets the scheduler run, and takes part in GVT rounds.
class Rank final : public Steppable {
 public:
  Rank(const RankPlan& plan, Transport& transport, Monitor monitor);

  /// Call it whenever the LPs have been placed.
  void set_neighbourhood(Neighbourhood neighbourhood) { safe_time_ = SafeTime(std::move(neighbourhood)); }
  /// For a rank whose scheduler has gone back in time. It replays the events before `reached`, whose rows have been
  /// written, so until then it writes none and does not pause.
  void rewind(const Key& reached);
  /// Sets off toward `limit`. Committed rows go to `rows`.
  void start(const Key& limit, OnStop on_stop, RowSink& rows);

  bool step() override;
  bool is_quiescent() const override { return quiescence_.phase() == Quiescence::Phase::quiescent; }
  bool is_spare() const override {
    return quiescence_.phase() == Quiescence::Phase::running && plan_.is_gathered() && number() != 0;
  }
  void listen_for_silence() override;

  /// Marks this rank as unable to go on. It keeps answering rounds until all have learnt of it.
  void break_down(std::string cause);
  const std::optional<std::string>& breakdown() const { return breakdown_; }

  int number() const { return transport_.rank(); }
  const SyncPoint& sync_point() const { return quiescence_.sync_point(); }
  const Neighbourhood& neighbourhood() const { return safe_time_.neighbourhood(); }
  const CommitSink& committed() const { return sink_; }
  const RunawayAlarm& runaway_alarm() const { return runaway_alarm_; }
  const GvtService& gvt() const { return gvt_; }
  const Outbox& outbox() const { return outbox_; }
  Scheduler& scheduler() { return scheduler_; }
  Sampler& sampler() { return sampler_; }
  Monitor& monitor() { return monitor_; }
  Sample state();

 private:
  bool receive();
  std::size_t execute();
  OptimismControl::Load load();
  bool holds_news() { return !outbox_.is_empty() || control_.send_period().has_news(); }
  void send();
  void tell_neighbours();
  void join_round();
  Key least_cut();
  void after_round(const Round& round);
  void commit();
  void relieve_memory(const Round& round);
  bool is_due_for_purge(std::size_t divisor);
  Effort effort() const;
  template <class Work>
  void unless_broken(const Work& work);

  const RankPlan& plan_;
  std::unique_ptr<FallBack> fall_back_;  // outlives the LPs, since damage may show only when they are freed
  Transport& transport_;
  GvtService gvt_;
  Frame frame_;
  Outbox outbox_;
  Scheduler scheduler_;
  SafeTime safe_time_;
  OptimismControl control_;
  Quiescence quiescence_;
  CommitSink sink_{frame_};
  Monitor monitor_;
  Sampler sampler_;
  RunawayAlarm runaway_alarm_;
  std::optional<std::string> breakdown_;
};

}  // namespace warpline::detail
