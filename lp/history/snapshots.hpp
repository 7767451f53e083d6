#pragma once

#include <memory>
#include <span>
#include <vector>

#include "lp/execution/store.hpp"
#include "lp/history/history.hpp"
#include "lp/history/log_format.hpp"
#include "lp/history/save_interval.hpp"

namespace warpline::detail {

/// A copy of an LP's state, and a log of the events that ran on it since.
struct alignas(64) Snapshot {
  void* state = nullptr;
  LpHeader header;
  std::unique_ptr<std::byte[]> log;  // NOLINT(*-avoid-c-arrays): a vector would touch all of its room
  std::byte* log_end = nullptr;      // once the log has ended
  std::size_t room = 0;
  std::size_t bytes = 0;  // as counted against the budget
  bool has_payloads = false;
};

/// Periodic state saving, for large or non-trivial states. One event in k takes a snapshot. A rollback restores the
/// nearest one and coasts forward: it runs the logged events again, with their effects dropped.
///
/// An LP holds its latest snapshot. The event that ends a log takes the snapshot over, and frees it on committing.
class Snapshots {
 public:
  /// `fixed_interval` replaces the measured k where it is not 0. What the logs keep behind GVT stays near `budget`.
  Snapshots(const LpStore& lps, History& history, Frame& frame, unsigned fixed_interval, std::size_t budget);
  Snapshots(const Snapshots&) = delete;
  Snapshots& operator=(const Snapshots&) = delete;
  ~Snapshots();

  /// Other states lie in the LP's slot, which the history copies for each event.
  bool covers(const LpHeader& lp) const { return is_boxed_[lp.type]; }
  /// Whether a safe event should be saved all the same. If it is not, the LP's next unsafe event needs a snapshot.
  bool should_log_safe_event(const LpHeader& lp);
  /// For an event that has just been pushed onto the history.
  void before_event(ProcessedEvent& processed, const Event& event, LpHeader& lp) {
    types_[lp.type].interval.note_event();
    if (lp.events_to_snapshot == 0) [[unlikely]]
      start_log(processed, lp);
    processed.flags = ProcessedEvent::boxed_state | ProcessedEvent::logged;
    OpenLog& log = logs_[event.target];
    log.end = format_.write(log.end, event);
    ++log.rates.events;
    __builtin_prefetch(log.end + sizeof event - 1, 1);
    if (format_.takes_box(event)) [[unlikely]]
      take_payload(processed);
    if (--lp.events_to_snapshot == 0) [[unlikely]]
      end_log(processed, lp);
  }
  /// Ends the LP's log before its newest event, which coasting forward then never runs.
  void end_log(ProcessedEvent& processed, LpHeader& lp);

  /// Name the undone events of one LP, newest first. Then `restore` gives it the state that it had before them.
  void note_undone(ProcessedEvent& processed) { undone_.push_back(&processed); }
  void restore(LpHeader& lp);
  /// For a committed event that ends a log.
  void retire(const ProcessedEvent& processed) { recycle(processed.snapshot); }
  /// Drops all snapshots. The history must be empty.
  void clear();

  /// What restoring has cost so far, counted in events.
  std::uint64_t restoring_work() const { return restoring_work_; }
  /// An estimate of what snapshots and logs have cost so far.
  double seconds_saving() const { return seconds_saving_; }

 private:
  struct PerType {
    SaveInterval interval;
    std::vector<Snapshot*> unused;
    std::size_t state_bytes = 0;
    std::uint64_t snapshots = 0;
    unsigned safe_events = 0;  // logged since one last made a snapshot useless
  };
  struct OpenLog {
    std::byte* end = nullptr;
    Snapshot* snapshot = nullptr;  // null where the LP has none
    SaveInterval::OfLp rates;
  };

  void start_log(ProcessedEvent& processed, LpHeader& lp);
  Snapshot* take_timed_snapshot(LpHeader& lp);
  Snapshot* take_snapshot(LpHeader& lp);
  void measure_size(LpHeader& lp);
  void take_payload(ProcessedEvent& processed);
  void take_back(ProcessedEvent& processed);
  void count_payload(Snapshot& snapshot, std::ptrdiff_t bytes);
  static Snapshot* detach(OpenLog& log);
  void coast_forward(LpHeader& lp, std::span<const std::byte> log);
  void recycle(Snapshot* snapshot);
  void destroy(Snapshot* snapshot) const;

  const LpStore& lps_;
  History& history_;
  Frame& frame_;
  LogFormat format_;
  unsigned fixed_interval_;
  std::size_t budget_;
  std::vector<PerType> types_;
  std::vector<OpenLog> logs_;  // by LP; empty until the first snapshot
  std::vector<ProcessedEvent*> undone_;
  std::uint64_t restoring_work_ = 0;
  double seconds_saving_ = 0;
  std::size_t bytes_ = 0;
  Bytes scratch_;
  std::array<bool, 256> is_boxed_{};  // by LP type
};

}  // namespace warpline::detail
