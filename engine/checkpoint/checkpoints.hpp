#pragma once

#include "engine/checkpoint/folder_lock.hpp"
#include "engine/checkpoint/origin.hpp"
#include "engine/output/output.hpp"
#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

/// A run's checkpoints: the one that it starts from, and those that it writes.
/// All processes call the constructor, `restore`, `take_over` and `save` together.
class Checkpoints {
 public:
  Checkpoints(Cluster& cluster, const ModelBase& model, const Options& options);

  const std::optional<Origin>& origin() const { return origin_; }
  /// The progress stored in the origin, or else that of a run that has not begun.
  RunProgress progress() const;
  ResumeInfo resume_info() const;

  /// Puts the origin's states and events into ranks whose LPs have been made.
  void restore(HostedRanks ranks) const;
  /// Deletes what was written after the origin, and hands the origin's rows to the output. Call it only once the run
  /// can no longer be refused.
  void take_over(Output& output);
  /// Call it at a synchronisation point. `epoch` holds the segments that this process has just closed.
  void save(std::span<const std::unique_ptr<Rank>> ranks, const Epoch& epoch, const RunProgress& progress,
            const CountLedger& ledger, const Notes& notes);

 private:
  void write(std::span<const std::unique_ptr<Rank>> ranks, const Epoch& epoch, const RunProgress& progress,
             const CountLedger& ledger, const Notes& notes);

  Cluster& cluster_;
  const ModelBase& model_;
  const Options& options_;
  CheckpointFolder folder_;
  std::optional<FolderLock> lock_;  // on the root
  std::optional<Origin> origin_;
  std::uint64_t latest_ = 0;          // on the root: the checkpoint that this run resumed from or wrote last
  std::uint64_t highest_ = 0;         // on the root: the highest number used, even by a damaged one
  std::vector<StoredFile> segments_;  // on the root
};

}  // namespace warpline::detail
