#pragma once

#include "gvt/limits.hpp"
#include "gvt/safe_time.hpp"
#include "gvt/window.hpp"
#include "lp/execution/mechanisms.hpp"

namespace warpline::detail {

/// How far one batch of events may go. Sequential, conservative and optimistic runs differ in nothing else.
struct Budget {
  std::size_t events = 0;
  std::size_t saved_events = 0;         // how many of them may go into the history
  std::size_t bytes = 0;                // that the history and the held rows may take; the first event may pass it
  Key until;                            // no event from here on runs
  Key safe_time;                        // earlier events cannot be rolled back, so they need not be saved
  Key save_from;                        // from here on even safe events are saved
  Key speculative_from = Key::never();  // from here on a stop on another rank may make even safe events void
  const LookaheadDistances* distances = nullptr;
};

/// Sets every limit on running ahead, the batch size, the send period and the GVT period. It reads no clock and touches
/// no event.
class OptimismControl {
 public:
  struct Settings {
    Mechanisms mechanisms = {};
    std::size_t memory_limit = ~std::size_t{0};
    std::size_t fixed_window = 0;  // 0 for none
    std::size_t fixed_batch = 0;
  };
  /// This can change at each synchronisation point.
  struct Mode {
    int ranks = 2;  // that have LPs
    bool speculates = true;
    bool may_be_stopped = false;  // by an event on another rank
    bool saves_safe_events = false;
    Key replayed_until = {};  // earlier events have committed once, so no stop can come before them
  };
  /// What the rank holds before a batch.
  struct Load {
    Key next_event;
    std::size_t uncommitted = 0;
    std::size_t past_estimates = 0;  // of the uncommitted events, those later than what the neighbours expect to send
    std::size_t bytes = 0;           // of the history and the held rows
    std::size_t row_bytes = 0;
    Key earliest_row = Key::never();
  };
  /// What came of a batch.
  struct Outcome {
    std::size_t events = 0;
    bool hit_window = false;
    bool is_full = true;  // it ran as many events as its budget allowed
  };

  explicit OptimismControl(const Settings& settings);

  void start(const Mode& mode, const Neighbourhood& neighbourhood, double now);
  /// For ranks that have all gone back in time.
  void rewind() { pause_bound_ = {}; }

  Budget budget(const Load& load, const SafeTime& safe_time, const Key& gvt, const Key& limit) const;
  void after_batch(const Outcome& outcome, double now);
  bool wants_to_send() const;
  SendPeriod& send_period() { return send_period_; }
  bool wants_round() const;
  /// Adds this rank's news to its contribution.
  void join_round(Round& round);
  void after_round(const Round& round, const Key& gvt, std::uint64_t committed, double now);

  /// The rank holds so much that it should give back its speculative work, if the others are waiting for it.
  bool is_overfull(std::size_t uncommitted, std::size_t bytes) const {
    return bytes > most_bytes() || uncommitted > 4 * most_uncommitted() + 4096;
  }
  const Key& pause_bound() const { return pause_bound_.get(); }
  std::size_t window() const { return window_.size(); }

 private:
  bool has(Mechanism mechanism) const { return settings_.mechanisms.has(mechanism); }
  /// The other quarter is for coasting forward.
  std::size_t most_bytes() const { return settings_.memory_limit - settings_.memory_limit / 4; }
  std::size_t most_uncommitted() const;
  std::size_t batch_size() const;
  void limit_time(Budget& budget, const Key& gvt, const Key& limit) const;
  void limit_history(Budget& budget, const Load& load) const;
  void limit_lead(Budget& budget, const Load& load, const Key& estimate) const;
  void limit_rows(Budget& budget, const Load& load) const;

  Settings settings_;
  Mode mode_;
  bool exchanges_estimates_ = false;
  bool hears_neighbours_ = false;
  Window window_;
  BatchSize batch_size_;
  SendPeriod send_period_;
  GvtPeriod gvt_period_;
  PauseBound pause_bound_;
  EchoDetector echo_detector_;
  Outcome last_batch_;
  double seconds_waiting_ = 0;
  double waited_before_round_ = 0;
  double now_ = 0;
};

}  // namespace warpline::detail
