#pragma once

namespace warpline::detail {

/// What the engine's own work costs, in seconds. Every decision that weighs one cost against another takes them from
/// here. Handlers and snapshots differ from model to model, so they are timed during the run instead.
struct CostModel {
  /// Queueing an event and calling its handler.
  static constexpr double event = 40e-9;
  /// Keeping an event and a small state in the history.
  static constexpr double saving = 15e-9;
  /// The same for a large state between two snapshots, where the event also goes into a log.
  static constexpr double logging = saving + 5e-9;
  /// A payload that a log keeps has left the cache when it is freed, so the next payload gets cold memory.
  static constexpr double logged_payload = 300e-9;
  static constexpr double logged_byte = 0.1e-9;
  /// Of an event that goes to another rank, on each of the two.
  static constexpr double crossing = 25e-9;
  /// A GVT round, with the batches that end for it.
  static constexpr double round = 4e-6;
  /// Bringing all ranks to a synchronisation point and setting off again.
  static constexpr double sync_point = 2e-4;
  /// Seeking a better placement, for each sample and each unit of migration.
  static constexpr double planning = 0.3e-6;

  // A change of placement. The balancer scales these by what the first one took.

  /// For each LP and pending event, whether it moves or not.
  static constexpr double reindexing = 50e-9;
  static constexpr double moved_item = 100e-9;
  static constexpr double moved_byte = 1e-9;
  static constexpr double serialized_state = 5e-6;
};

}  // namespace warpline::detail
