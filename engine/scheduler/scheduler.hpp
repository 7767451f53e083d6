#pragma once

#include "engine/check/handler_table.hpp"
#include "engine/check/init_fingerprint.hpp"
#include "engine/pending/input_queue.hpp"
#include "engine/scheduler/faults.hpp"
#include "engine/scheduler/rank_plan.hpp"
#include "engine/transport/outbox.hpp"
#include "gvt/optimism_control.hpp"
#include "lp/execution/timer_ledger.hpp"
#include "lp/history/dynamic_history.hpp"
#include "lp/history/held_rows.hpp"
#include "lp/history/snapshots.hpp"

namespace warpline::detail {

struct EventCounts {
  std::uint64_t committed = 0;
  std::uint64_t executed = 0;
  std::uint64_t speculated = 0;  // executed while not safe
  std::uint64_t rolled_back = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t faults_contained = 0;
  std::uint64_t sent = 0;
  std::uint64_t sent_away = 0;
  std::uint64_t final_time = 0;  // as bits
  std::uint64_t peak_speculation_bytes = 0;
};

/// Time Warp (Jefferson 1985) on one rank's LPs: it runs events, rolls back and commits. `Rank` decides when.
class Scheduler {
 public:
  Scheduler(const RankPlan& plan, int rank, Outbox& outbox, Frame& frame);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler() { release_events(); }

  // Setting up (scheduler.cpp).

  /// Makes the LPs. Their first events and rows are dropped where a checkpoint will replace them.
  /// Returns what the inits did, where checkpoints or a fork need that.
  InitFingerprint create_lps(bool keep_effects);
  /// Adds an event for an LP of this rank, named by its id. `payload` is as `Payloads::encode` writes it.
  void add_event(const Envelope& envelope, ByteView payload);
  /// Drops all events, run or not, and counts as committed and sent only what `counts` does.
  void forget_events(const EventCounts& counts);
  /// Drops all LPs and events, and makes room for the LPs of this share.
  void start_over(Share share);
  /// Takes these LPs, which are that share, and returns the old ones. Drops the events of those that have left.
  /// All must be committed and purged.
  void swap_lps(LpStore& lps, Share share);
  /// Null for none.
  void observe(Observer* observer) { handlers_.observe(observer); }

  // Going forward (forward.cpp).

  /// Runs a batch of events, and returns how many.
  std::size_t run(const Budget& budget);
  /// Whether that batch ended because no more events could be saved.
  bool hit_window() const { return batch_.hit_window; }
  void receive(std::span<const Event> message);
  /// Fossil collection.
  void commit(const Key& gvt);

  // Going back (rollback.cpp).

  /// Undoes every saved event from `key` on.
  void roll_back_all(const Key& key);

  const EventCounts& counts() const { return counts_; }
  const Halts& halts() const { return faults_.halts; }
  const Share& share() const { return share_; }
  const Snapshots& snapshots() const { return snapshots_; }
  std::size_t speculation_bytes() const { return history_.bytes() + rows_.bytes(); }
  History& history() { return history_; }
  LpStore& lps() { return lps_; }
  const LpStore& lps() const { return lps_; }
  InputQueue& pending() { return pending_; }
  const InputQueue& pending() const { return pending_; }
  HeldRows& rows() { return rows_; }
  Payloads& payloads() const { return frame_.payloads; }
  DynamicLps& dynamic_lps() const { return *frame_.dynamic_lps; }

 private:
  void release_events();
  void settle_dynamic_lps(bool is_saved);
  void survey_timers(const TimerLedger::Visit& visit) const;

  template <bool AllSafe>
  std::size_t run_stretch(Key until, std::size_t most);
  bool is_safe(const Event& event) const;
  bool is_backed_off(const Event& event, bool is_safe) const;
  bool has_room_to_save();
  void prefetch(std::size_t places_ahead, bool with_outliers) const;
  template <bool Saved, bool AllSafe = false>
  void execute(LpHeader& lp, const Event& event, bool is_safe);
  void execute_between_snapshots(LpHeader& lp, const Event& event);
  void execute_dynamic(LpHeader& home, const Event& event, bool is_saved, bool is_safe);
  template <bool Saved>
  void call_handler(LpHeader& lp, const Rules& rules, const Event& event, ProcessedEvent* processed, bool is_safe);
  void skip(LpHeader& lp, const Event& event, bool is_saved);
  void apply_effects(LpHeader& lp, const Event& event, ProcessedEvent* processed);
  void route(Event& event, ProcessedEvent* processed);
  void route_sent();
  void note_irreversible(const Key& key);
  void release(const ProcessedEvent& processed);

  void roll_back(std::uint32_t lp_index, const Key& key);
  void undo_from(std::uint32_t lp_index, const Key& key);
  void undo(History::Position position);
  void deliver_anti_messages();
  void resolve_cancellation(bool is_saved);

  // When a handler fails (failures.cpp).
  void fail(LpId lp, const Event& event, std::string_view cause);
  void halt(Halt halt);
  void recover(const Fault& fault);

  const RankPlan& plan_;
  Frame& frame_;
  Outbox& outbox_;
  Share share_;
  LpStore lps_;
  InputQueue pending_;
  HandlerTable handlers_;
  EventCounts counts_;
  struct : Budget {
    bool hit_window = false;
  } batch_;  // what is left of its budget
  History history_;
  Snapshots snapshots_;
  DynamicHistory dynamic_history_;
  TimerLedger timers_;
  HeldRows rows_;
  Faults faults_;
};

}  // namespace warpline::detail
