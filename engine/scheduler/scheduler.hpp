#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/check/init_fingerprint.hpp"
#include "engine/partition/partition.hpp"
#include "engine/pending/pending_set.hpp"
#include "engine/scheduler/caution.hpp"
#include "engine/scheduler/observer.hpp"
#include "engine/scheduler/shelter.hpp"
#include "engine/transport/outbox.hpp"
#include "lp/execution/store.hpp"
#include "lp/execution/timer_ledger.hpp"
#include "lp/faults/tripwire.hpp"
#include "lp/history/held_rows.hpp"
#include "lp/history/history.hpp"
#include "lp/history/journal.hpp"
#include "lp/history/snapshots.hpp"
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

class Checker;
class SpotChecks;

/// What every rank of a run is given.
struct RankPlan {
  const ModelBase& model;
  const Options& options;
  RunConstants constants;
  Partition partition;
  int ranks;
  Sync sync;
  std::size_t memory_limit;      // for speculation
  bool keeps_waypoints = false;  // or else, where the model may stop the run, every event gets a record

  /// All LPs are on rank 0.
  bool is_gathered() const { return partition.ranks() == 1; }
};

/// How far one call of `Scheduler::run` may go. The three modes differ in nothing else.
struct Allowance {
  std::size_t events = 0;
  std::size_t records = 0;
  std::size_t bytes = 0;            // of speculation; the first event may pass it
  Key until;                        // no event from here on runs
  Key horizon;                      // nothing earlier arrives any more, so earlier events need no record
  Key recorded_from;                // from here on even safe events get one
  Key doubted_from = Key::never();  // from here on a stop on another rank may make even safe events void
};

/// An event that failed or stopped the run. The rank runs nothing later until a rollback undoes it.
struct Halt {
  Key key;
  std::optional<std::string> failure;
  bool ends_chain = false;  // of zero-delay events, at its limit
};

struct EventCounts {
  std::uint64_t committed = 0;
  std::uint64_t executed = 0;
  std::uint64_t rolled_back = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t faults_contained = 0;
  std::uint64_t sent = 0;
  std::uint64_t sent_away = 0;
  std::uint64_t final_time = 0;  // as bits
};

/// Time Warp (Jefferson 1985) on one rank's LPs: runs events, rolls back and commits. `Rank` decides when.
class Scheduler {
 public:
  Scheduler(const RankPlan& plan, int rank, Outbox& outbox, Frame& frame);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler();

  // Setting up (scheduler.cpp).

  /// Makes the LPs. Their first events and rows are dropped where a checkpoint will replace them.
  /// Returns what the inits did, where checkpoints or a fork need that.
  InitFingerprint create_lps(bool keep_effects);
  void set_shelter(Shelter shelter) { shelter_ = std::move(shelter); }
  /// Adds an event for an LP of this rank, named by its id. `payload` is as `Payloads::encode` writes it.
  void add_event(const Envelope& envelope, ByteView payload);
  /// The same for an event that names its LP by index, and whose payload belongs to `payloads()`.
  void add_pending(const Event& event);
  /// Drops all events, run or not, and counts as committed and sent only what `counts` does.
  void forget_events(const EventCounts& counts);
  /// Drops all LPs and events, and makes room for the share that the plan now gives this rank.
  void start_over();
  /// Takes these LPs, which are that share, and returns the old ones. Drops the events of those that have left.
  /// All must be committed and purged.
  void swap_lps(LpStore& lps, Share share);
  /// Null for none.
  void observe(Observer* observer);

  // Going forward (forward.cpp).

  /// Returns how many events it took.
  std::size_t run(const Allowance& allowance);
  /// Whether the last `run` ended for want of records.
  bool ran_out_of_records() const { return ran_out_of_records_; }
  void receive(std::span<const Event> batch);
  /// Fossil collection.
  void commit(const Key& gvt);

  // Going back (rollback.cpp).

  /// Undoes every recorded event from `key` on.
  void roll_back_all(const Key& key);
  /// The earliest key from which that would undo nothing.
  Key end_of_records() const;
  /// Removes all events that meet their anti-message, and those that were withdrawn before `gvt`.
  void purge(const Key& gvt);
  /// The earliest event that a handler would see. Call it only when all is committed.
  Key earliest_live();

  Key earliest_pending() {
    const Event* event = pending_.top();
    return event != nullptr ? event->key() : Key::never();
  }
  const Halt* halt() const { return halts_.empty() ? nullptr : &halts_.back(); }
  const Key& irreversible() const { return irreversible_; }
  const EventCounts& counts() const { return counts_; }
  std::size_t live_records() const { return history_.live(); }
  std::size_t records_from(const Key& key) { return history_.count_from(key); }
  /// Events that have got a record for not being safe.
  std::uint64_t speculated() const { return speculated_; }
  std::uint64_t restoring_work() const { return snapshots_.restoring_work(); }
  /// An estimate, for those events.
  double seconds_saving() const {
    return seconds_of_a_plain_record * static_cast<double>(speculated_) + snapshots_.seconds_saving();
  }
  std::size_t speculation_bytes() const { return history_.bytes() + rows_.bytes(); }
  std::size_t pending_bytes() const { return pending_.size() * sizeof(Event) + frame_.payloads.bytes(); }
  std::size_t pending_undoers() const { return pending_undoers_; }
  /// The earliest key undone since the last call.
  Key take_earliest_undone() { return std::exchange(earliest_undone_, Key::never()); }

  const Shelter& shelter() const { return shelter_; }
  const Share& share() const { return share_; }
  LpStore& lps() { return lps_; }
  const LpStore& lps() const { return lps_; }
  const PendingSet& pending() const { return pending_; }
  Payloads& payloads() const { return frame_.payloads; }
  Offspring& offspring() const { return *frame_.offspring; }
  /// The LPs of the events up to `key`, at its time, that came close to the limit of a zero-delay chain.
  std::vector<LpId> lps_in_chain_to(const Key& key) const;
  HeldRows& rows() { return rows_; }
  const HeldRows& rows() const { return rows_; }

 private:
  static constexpr double seconds_of_a_plain_record = 15e-9;

  /// What is known of a stretch of events beforehand, so that the loop need not ask for each.
  enum class Zone { carefree, mixed, speculative };

  static void run_observed(Frame& frame, const Event& event);
  static void call_observer(Frame& frame, const Event& event);
  static void run_spot_checked(Frame& frame, const Event& event);
  bool is_safe(const Event& event, const Allowance& allowance) const;
  bool is_held_back(const Event& event, bool safe, const Allowance& allowance) const;
  bool take_record();
  /// In two stages, since an LP's slot says where the rest of it lies. `skipped` is 1 where a second event is about
  /// to leave with the top.
  [[gnu::always_inline]] void prefetch_ahead(std::size_t skipped = 0) const {
    constexpr std::size_t distance = PendingSet::look_ahead - 1;
    const std::uint32_t later = pending_.ahead(distance + skipped).target;
    lps_.prefetch(later);
    if (!has_outliers_) return;
    timers_.prefetch(later);
    lps_.prefetch_outliers(pending_.ahead(distance / 2 + skipped).target);
  }
  std::size_t run_batch(const Allowance& allowance);
  template <Zone In>
  std::size_t run_zone(const Allowance& allowance, const Key& until, std::size_t most);
  std::size_t handler_index(const LpHeader& lp, const Event& event) const { return lp.type * kinds_ + event.kind(); }
  template <bool Recorded>
  void execute(LpHeader& lp, const Event& event, bool safe);
  void execute_on_trail(LpHeader& lp, const Event& event);
  void execute_created(LpHeader& home, const Event& event, bool recorded, bool safe);
  template <bool Recorded>
  void call_handler(LpHeader& lp, const Rules& rules, const Event& event, Record* record, bool safe);
  void note_unrecorded(const Event& event);
  void skip(LpHeader& lp, const Event& event, bool recorded);
  void fail(LpId lp, const Event& event, std::string_view cause);
  void recover(const Fault& fault);
  void add_halt(Halt halt);
  void apply_effects(LpHeader& lp, const Event& event, Record* record);
  void route(Event& event, Record* record);
  void route_sent();
  void release(const Record& record) {
    if (record.is(Record::boxed_state) && !record.is(Record::on_trail)) [[unlikely]]
      snapshots_.retire(record);
    if (!record.is(Record::gave_box)) frame_.payloads.release(record.event);
  }
  void release_events();
  void settle_offspring(bool recorded);
  void survey_timers(const TimerLedger::Visit& visit) const;

  void roll_back(std::uint32_t lp_index, const Key& key);
  void undo_from(std::uint32_t lp_index, const Key& key);
  void undo(History::Position position);
  void cancel_queued();
  bool has_run(const Envelope& event) const;
  bool take_group();
  void annihilate_in_group();
  void resolve_group(bool recorded);

  const RankPlan& plan_;
  int rank_;
  Share share_;
  Outbox& outbox_;
  Frame& frame_;
  LpStore lps_;
  PendingSet pending_;
  History history_;
  Snapshots snapshots_;
  Journal journal_;
  TimerLedger timers_;
  HeldRows rows_;
  std::vector<Handler> handlers_;  // by LP type, then event kind
  std::vector<Handler> observed_handlers_;
  const Handler* handlers_in_use_;
  Observer* observer_ = nullptr;
  std::size_t kinds_;
  Caution caution_;
  Tripwire tripwire_;
  Shelter shelter_;
  std::size_t records_left_ = 0;
  std::size_t most_bytes_ = 0;
  std::size_t row_bytes_ = 0;
  std::uint64_t speculated_ = 0;
  std::unique_ptr<Checker> checker_;
  std::unique_ptr<SpotChecks> spot_checks_;
  std::vector<Halt> halts_;  // the earliest last
  std::map<Key, LpId> deep_events_;
  std::vector<Envelope> to_cancel_;
  std::vector<Event> group_;
  std::vector<Record*> undone_boxed_;
  Event created_event_{};  // the latest for a created LP, with its payload
  Key until_;
  std::array<bool, 256> is_boxed_{};  // by LP type
  std::size_t pending_undoers_ = 0;   // anti-messages and withdrawals
  bool ran_out_of_records_ = false;
  bool has_outliers_ = false;  // events need memory that their LP's slot does not hold
  Key irreversible_;
  Key earliest_undone_ = Key::never();
  EventCounts counts_;
};

}  // namespace warpline::detail
