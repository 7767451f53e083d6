#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "lp/execution/cost_model.hpp"

namespace warpline::detail {

/// Chooses how many events of an LP lie between two snapshots, from what is measured for its type:
/// k = sqrt(2 * events per rollback * cost of a snapshot / cost of an event) (Lin, Preiss, Loucks and Lazowska 1993).
/// Old measurements fade, so that k follows a run whose behaviour changes.
class SaveInterval {
 public:
  static constexpr double longest = 4096;

  /// What one LP adds to the figures of its type.
  struct OfLp {
    float events = 0;
    float rollbacks = 0;
  };
  /// The memory that the logs take.
  struct Logs {
    std::size_t lps;
    std::size_t entry_bytes;
    std::size_t state_bytes;
  };

  void note_event() { ++events_; }
  void note_rollback() { ++rollbacks_; }
  void note_payload(std::size_t bytes) {
    ++payloads_;
    payload_bytes_ += static_cast<double>(bytes);
  }
  /// One pause of the process must not count for much, so a sample is capped.
  void note_snapshot(double seconds) {
    copying_ = copying_ == 0 ? seconds : copying_ + (std::min(seconds, 8 * copying_) - copying_) / 8;
    events_ -= events_ / 50;
    for (double* total : {&rollbacks_, &payloads_, &payload_bytes_}) *total *= 0.98;
  }
  void note_coasting(double events, double seconds) {
    coasted_seconds_ = 0.9 * coasted_seconds_ + (events > 0 ? seconds : 0);
    coasted_events_ = 0.9 * coasted_events_ + events;
  }

  double seconds_to_copy() const { return copying_; }
  /// A snapshot costs as much again by what it drives out of the cache.
  double seconds_to_save() const { return 2 * copying_; }
  /// Handlers count as quick until coasting forward shows otherwise.
  double seconds_to_coast() const { return (coasted_seconds_ + 4 * CostModel::event) / (coasted_events_ + 4); }
  double seconds_to_log() const {
    return CostModel::logging +
           per_event(payloads_ * CostModel::logged_payload + payload_bytes_ * CostModel::logged_byte);
  }

  std::uint16_t choose(const OfLp& lp, const Logs& logs) const {
    constexpr double cache_bytes = 1 << 20;
    constexpr std::size_t bytes_for_all_logs = 8 << 20;
    // An LP is like its type until it shows otherwise, and rollbacks are rare until they happen.
    const double events_per_rollback =
        (lp.events + static_cast<double>(events_ + 256) / (rollbacks_ + 1)) / (lp.rollbacks + 1);
    const double best = std::sqrt(2 * events_per_rollback * seconds_to_save() / seconds_to_coast());
    // Logs that outgrow the cache slow every event. That pays only while snapshots cost more than logging.
    const double entry_bytes = static_cast<double>(logs.entry_bytes) + per_event(payload_bytes_);
    const double cached =
        std::max(cache_bytes / (static_cast<double>(logs.lps) * entry_bytes), seconds_to_save() / seconds_to_log());
    const std::size_t room = bytes_for_all_logs / logs.lps + logs.state_bytes / 4;
    const double fitting = std::max(4.0, static_cast<double>(room) / entry_bytes);
    return static_cast<std::uint16_t>(std::max(1.0, std::min({best, cached, fitting, longest})));
  }

 private:
  double per_event(double total) const { return total / static_cast<double>(events_ + 1); }

  std::uint64_t events_ = 0;
  double rollbacks_ = 0;
  double payloads_ = 0;  // that logs took over
  double payload_bytes_ = 0;
  double copying_ = 0;  // in seconds
  double coasted_events_ = 0;
  double coasted_seconds_ = 0;
};

}  // namespace warpline::detail
