#pragma once

#include <chrono>
#include <unordered_map>
#include <vector>

#include "lp/execution/store.hpp"
#include "lp/history/history.hpp"

namespace warpline::detail {

/// Periodic saving for large or non-trivial states. One event in k takes a snapshot; a rollback restores the nearest
/// one and coasts forward, running the events in between again with their effects dropped. For each LP type,
/// k = sqrt(2 * events per rollback * cost of a snapshot / cost of an event) (Lin, Preiss, Loucks and Lazowska 1993).
class Snapshots {
 public:
  /// `fixed_interval` replaces the measured k where it is not 0. What coasting keeps behind GVT stays near `budget`.
  Snapshots(const LpStore& lps, History& history, Frame& frame, unsigned fixed_interval, std::size_t budget);
  Snapshots(const Snapshots&) = delete;
  Snapshots& operator=(const Snapshots&) = delete;
  ~Snapshots();

  /// Call these two around the handler of a recorded event.
  void before_event(Record& record, LpHeader& lp);
  void after_event(const LpHeader& lp);

  /// Puts the LP's state back to what it was before the record at `position`, the oldest one undone. `snapshot` is
  /// that of the oldest undone record that was not skipped, and may be null.
  void restore(History::Position position, const void* snapshot, LpHeader& lp);
  /// Frees the snapshot of a record that is being undone.
  void discard(Record& record);
  /// Takes over the snapshot and the payload of a committed record.
  void retire(Record& record);

 private:
  using Clock = std::chrono::steady_clock;

  struct PerType {
    std::vector<void*> unused;
    unsigned interval = 1;
    std::size_t state_bytes = 0;
    std::uint64_t snapshots = 0;
    double events = 0;
    double rollbacks = 0;
    double save_seconds = 0;
    double event_seconds = 0;
  };
  struct Step {
    Event event;
    LpHeader before;
  };
  /// An LP's newest committed snapshot, and its committed events since.
  struct Base {
    std::uint8_t type;
    void* snapshot;
    std::size_t bytes;
    std::vector<Step> steps;
  };

  void* take_snapshot(const LpHeader& lp, const void* state);
  void measure_size(const LpHeader& lp, const void* state);
  void coast(LpHeader& lp, const Event& event, const LpHeader& before);
  void recycle(std::uint8_t type, void* snapshot);
  void drop_base(std::uint32_t lp_index);

  const LpStore& lps_;
  History& history_;
  Frame& frame_;
  unsigned fixed_interval_;
  std::size_t budget_;
  std::vector<PerType> types_;
  std::unordered_map<std::uint32_t, Base> bases_;
  std::size_t base_bytes_ = 0;
  std::optional<Clock::time_point> event_start_;
  std::vector<Record*> chain_;
  Bytes scratch_;
};

}  // namespace warpline::detail
