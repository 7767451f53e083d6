#pragma once

#include <chrono>
#include <vector>

#include "lp/execution/store.hpp"
#include "lp/history/history.hpp"

namespace warpline::detail {

/// Periodic saving for large or non-trivial states. One event in k takes a snapshot; a rollback restores the nearest
/// one and coasts forward, running the events in between again with their effects dropped. For each LP,
/// k = sqrt(2 * events per rollback * cost of a snapshot / cost of an event) (Lin, Preiss, Loucks and Lazowska 1993).
class Snapshots {
 public:
  /// `fixed_interval` replaces the measured k where it is not 0. What coasting keeps behind GVT stays near `budget`.
  Snapshots(const LpStore& lps, History& history, Frame& frame, unsigned fixed_interval, std::size_t budget);
  Snapshots(const Snapshots&) = delete;
  Snapshots& operator=(const Snapshots&) = delete;
  ~Snapshots();

  /// Whether a safe event should get a record all the same. Without one, the LP's next unsafe event needs a snapshot.
  bool prefers_record(const LpHeader& lp);
  /// Call these two around the handler of a recorded event.
  void before_event(Record& record, LpHeader& lp) {
    record.snapshot = nullptr;
    record.flags |= Record::boxed_state;
    ++types_[lp.type].events;
    if (lp.events_to_snapshot == 0) start_chain(record, lp);
    if (--lp.events_to_snapshot > 0) record.flags |= Record::continued;
  }
  void after_event(const LpHeader& lp) {
    if (event_start_) [[unlikely]]
      end_timing(types_[lp.type]);
  }

  /// Keeps the LP's newest event from being run again.
  static void end_chain(Record& record, LpHeader& lp) {
    record.flags &= ~Record::continued;
    lp.events_to_snapshot = 0;
  }

  /// Puts the LP's state back to what it was before the record at `position`, the oldest one undone. `snapshot` is
  /// that of the oldest undone record that was not skipped, and may be null.
  void restore(History::Position position, const void* snapshot, LpHeader& lp);
  /// Frees the snapshot of a record that is being undone.
  void discard(Record& record);
  /// Takes over the snapshot and the payload of a committed record.
  void retire(Record& record) {
    if (record.snapshot != nullptr || !record.is(Record::continued)) [[unlikely]] {
      retire_at_end_of_chain(record);
    } else {
      add_step(bases_[record.event.target], record.event);
    }
  }

  /// For when the store is to hold other LPs. There must be no records.
  void forget_lps();

  /// What restoring has cost so far, counted in events.
  std::uint64_t restoring_work() const { return restoring_work_; }
  /// An estimate of what snapshots and the events kept for coasting have cost so far.
  double seconds_saving() const { return seconds_saving_; }

 private:
  using Clock = std::chrono::steady_clock;

  struct PerType {
    std::vector<void*> unused;
    std::size_t state_bytes = 0;
    std::uint64_t snapshots = 0;
    unsigned safe_events = 0;  // recorded since a chain last ended at one
    std::uint64_t events = 0;
    double rollbacks = 0;
    double save_seconds = 0;
    double event_seconds = 0;

    double events_per_snapshot() const { return save_seconds / std::max(event_seconds, 1e-9); }
  };
  /// An LP's newest committed snapshot, and its committed events since.
  struct Base {
    std::vector<Event> steps;
    void* snapshot = nullptr;
    std::size_t state_bytes = 0;
    std::size_t payload_bytes = 0;
    float events = 0;  // these two fade
    float rollbacks = 0;
    LpHeader header;
  };

  void start_chain(Record& record, LpHeader& lp);
  void end_timing(PerType& type);
  std::uint16_t interval_of(const Base& base, const PerType& type) const;
  void* take_snapshot(const LpHeader& lp, const void* state);
  void measure_size(const LpHeader& lp, const void* state);
  void coast(LpHeader& lp, const Event& event);
  void recycle(std::uint8_t type, void* snapshot);
  void retire_at_end_of_chain(Record& record);
  void add_step(Base& base, const Event& event) {
    base.steps.push_back(event);
    __builtin_prefetch(base.steps.data() + std::min(base.steps.size() + 1, base.steps.capacity()), 1);
    base_bytes_ += sizeof event;
    if (event.is(Envelope::boxed)) [[unlikely]] {
      base.payload_bytes += event.box().bytes;
      base_bytes_ += event.box().bytes;
    }
  }
  void drop(Base& base);

  const LpStore& lps_;
  History& history_;
  Frame& frame_;
  unsigned fixed_interval_;
  std::size_t budget_;
  std::vector<PerType> types_;
  std::vector<Base> bases_;  // by LP; empty until a chain starts
  std::uint64_t restoring_work_ = 0;
  double seconds_saving_ = 0;
  std::size_t base_bytes_ = 0;
  std::optional<Clock::time_point> event_start_;
  std::vector<Record*> chain_;
  Bytes scratch_;
};

}  // namespace warpline::detail
