#pragma once

#include <chrono>
#include <memory>
#include <span>
#include <vector>

#include "lp/execution/store.hpp"
#include "lp/history/history.hpp"
#include "lp/history/steps.hpp"

namespace warpline::detail {

/// A copy of an LP's state, and the events that ran on it since.
struct alignas(64) Trail {
  void* snapshot = nullptr;
  LpHeader header;
  std::unique_ptr<std::byte[]> steps;  // NOLINT(*-avoid-c-arrays): a vector would touch all of its room
  std::byte* end = nullptr;            // of the steps, once it has ended
  std::size_t room = 0;
  std::size_t bytes = 0;  // as counted against the budget
  bool has_boxes = false;
};

/// Periodic saving for large or non-trivial states. One event in k takes a snapshot; a rollback restores the nearest
/// one and coasts forward, running the events in between again with their effects dropped. For each LP,
/// k = sqrt(2 * events per rollback * cost of a snapshot / cost of an event) (Lin, Preiss, Loucks and Lazowska 1993).
///
/// An LP holds its open trail. The record of a trail's last event takes the trail over, and frees it on committing.
class Snapshots {
 public:
  /// `fixed_interval` replaces the measured k where it is not 0. What coasting keeps behind GVT stays near `budget`.
  Snapshots(const LpStore& lps, History& history, Frame& frame, unsigned fixed_interval, std::size_t budget);
  Snapshots(const Snapshots&) = delete;
  Snapshots& operator=(const Snapshots&) = delete;
  ~Snapshots();

  /// Whether a safe event should get a record all the same. Without one, the LP's next unsafe event needs a snapshot.
  bool prefers_record(const LpHeader& lp);
  /// For a record that has just been pushed.
  void before_event(Record& record, const Event& event, LpHeader& lp) {
    ++types_[lp.type].events;
    if (lp.events_to_snapshot == 0) [[unlikely]]
      start_trail(record, lp);
    record.flags = Record::boxed_state | Record::on_trail;
    add_step(record, event);
    if (--lp.events_to_snapshot == 0) [[unlikely]]
      end_trail(record, lp);
  }
  /// Keeps the LP's newest event from being run again.
  void end_trail(Record& record, LpHeader& lp);

  /// Puts the LP's state back to what it was before these records of it, which come newest first.
  void restore(std::span<Record* const> undone, LpHeader& lp);
  /// For a committed record that ends a trail.
  void retire(const Record& record) { recycle(record.trail); }
  /// Drops all trails. There must be no records.
  void clear();

  /// What restoring has cost so far, counted in events.
  std::uint64_t restoring_work() const { return restoring_work_; }
  /// An estimate of what snapshots and the events kept for coasting have cost so far.
  double seconds_saving() const { return seconds_saving_; }

 private:
  using Clock = std::chrono::steady_clock;

  struct PerType {
    std::vector<Trail*> unused;
    std::size_t state_bytes = 0;
    std::uint64_t snapshots = 0;
    unsigned safe_events = 0;  // recorded since a trail last ended at one
    std::uint64_t events = 0;
    double rollbacks = 0;
    double boxes = 0;  // that its trails took over; these fade with the two above
    double box_bytes = 0;
    double save_seconds = 0;
    double coasted_steps = 0;  // these two fade
    double coasted_seconds = 0;

    double step_seconds() const;
    double logging_seconds() const;
    double per_event(double total) const { return total / static_cast<double>(events + 1); }
  };
  /// An LP's open trail, if any.
  struct Tip {
    std::byte* next_step = nullptr;
    Trail* trail = nullptr;
    float events = 0;  // these two fade
    float rollbacks = 0;
  };

  void start_trail(Record& record, LpHeader& lp);
  void add_step(Record& record, const Event& event) {
    Tip& tip = tips_[event.target];
    tip.next_step = format_.write(tip.next_step, event);
    ++tip.events;
    __builtin_prefetch(tip.next_step + sizeof event - 1, 1);
    if (format_.takes_box(event)) [[unlikely]]
      take_box(record);
  }
  void take_box(Record& record);
  void take_back_step(Record& record);
  void count_payload(Trail& trail, std::ptrdiff_t bytes);
  static Trail* detach(Tip& tip);
  std::uint16_t interval_of(const Tip& tip, const PerType& type) const;
  Trail* take_snapshot(LpHeader& lp);
  void measure_size(const LpHeader& lp, const void* state);
  void coast(LpHeader& lp, std::span<const std::byte> steps);
  void recycle(Trail* trail);
  void destroy(Trail* trail) const;

  const LpStore& lps_;
  History& history_;
  Frame& frame_;
  StepFormat format_;
  unsigned fixed_interval_;
  std::size_t budget_;
  std::vector<PerType> types_;
  std::vector<Tip> tips_;  // by LP; empty until a trail starts
  std::uint64_t restoring_work_ = 0;
  double seconds_saving_ = 0;
  std::size_t trail_bytes_ = 0;
  Bytes scratch_;
};

}  // namespace warpline::detail
