#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "engine/transport/transport.hpp"
#include "warpline/detail/bytes.hpp"

namespace warpline::detail {

/// A rank, as the cluster that drives it sees it.
class Steppable {
 public:
  virtual ~Steppable() = default;
  /// Never blocks. Returns whether it got anything done.
  virtual bool step() = 0;
  virtual bool is_quiescent() const = 0;
  /// All LPs are on another rank, so nobody is in a hurry for its answers.
  virtual bool is_spare() const = 0;
  /// Call it now and then while `step` gets nothing done.
  virtual void listen_for_silence() = 0;
};

/// The processes of a run, and the ranks that this one hosts: one under MPI, all of them in a simulated cluster.
/// Unlike a transport it may block, so it is used only while the ranks stand still.
class Cluster {
 public:
  using Merge = std::function<void(Bytes& into, ByteView from)>;
  using Buffers = std::map<int, Bytes>;  // by the rank that it is for
  struct Process {
    int rank;
    int id;
  };

  virtual ~Cluster() = default;

  virtual int size() const { return 1; }
  virtual int ranks_on_this_node() const { return size(); }
  /// The job's other processes on this node, by rising rank, but for those in other containers.
  virtual std::vector<Process> neighbouring_processes() const { return {}; }
  /// The ranks of this node outnumber the cores that they may use.
  virtual bool is_oversubscribed() const { return false; }
  /// The process that hosts rank 0. It alone speaks to the user.
  bool is_root() const { return first_rank() == 0; }
  /// The lowest that this process hosts.
  virtual int first_rank() const { return 0; }
  virtual bool hosts(int /*rank*/) const { return true; }
  /// New transports for the hosted ranks, in rising order. See `Options::memory_sharers`.
  virtual std::vector<std::unique_ptr<Transport>> connect(unsigned memory_sharers) = 0;
  /// Gives each hosted rank what all processes have for it, the lower ranks' first, and empties `outgoing`. Both keep
  /// their memory for the next time.
  virtual void exchange(Buffers& outgoing, Buffers& incoming);
  /// Merges all processes' values, the lower ranks' first, and gives each the result.
  virtual void all_reduce(Bytes& /*value*/, const Merge& /*merge*/) {}
  /// Gives every process the root's value.
  virtual void broadcast(Bytes& /*value*/) {}
  /// Steps the hosted ranks until each is quiescent.
  virtual void drive(std::span<Steppable* const> ranks);
};

/// One rank, with no MPI.
class LoneCluster final : public Cluster {
 public:
  std::vector<std::unique_ptr<Transport>> connect(unsigned memory_sharers) override;
};

/// Whether mpirun or srun started this process as part of an MPI job.
bool launched_by_mpi();

/// Starts MPI and ends it on destruction, but only under a launcher: a run by itself does not pay for that.
std::unique_ptr<Cluster> join_launched_job();

}  // namespace warpline::detail
