#include "engine/cluster/mpi_cluster.hpp"

#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <numeric>

#include "engine/cluster/held_signals.hpp"
#include "warpline/mpi.hpp"

namespace warpline {
namespace detail {
namespace {

constexpr std::size_t largest_piece = 1 << 30;

/// Moves a size and then that many bytes through `transfer(data, count)`, in pieces that an int can count. Most values
/// are small, and travel with their size.
template <class Transfer>
void transfer_bytes(Bytes& bytes, const Transfer& transfer) {
  struct {
    std::uint64_t size;
    std::array<unsigned char, 248> start;
  } head{bytes.size(), {}};
  std::copy_n(bytes.begin(), std::min(bytes.size(), head.start.size()), head.start.begin());
  transfer(&head, static_cast<int>(sizeof head));
  bytes.resize(head.size);
  std::copy_n(head.start.begin(), std::min(bytes.size(), head.start.size()), bytes.begin());
  for (std::size_t start = head.start.size(); start < bytes.size(); start += largest_piece) {
    transfer(&bytes[start], static_cast<int>(std::min(largest_piece, bytes.size() - start)));
  }
}

bool mpi_has_started() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

/// Starts and ends MPI, unless `main` has already started it. MPI may be started only once.
class MpiSession {
 public:
  MpiSession() {
    const HeldSignals held;  // MPI's threads must not get them, or they could not be blocked around METIS
    if (is_ours_) MPI_Init(nullptr, nullptr);
  }
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession() {
    if (is_ours_) MPI_Finalize();
  }

 private:
  bool is_ours_ = !mpi_has_started();
};

/// Refuses a communicator for which MPI would abort the caller's job or hang.
void require_usable(MPI_Comm communicator) {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (!mpi_has_started() || has_ended != 0) throw InputError("call warpline::run between MPI_Init and MPI_Finalize");
  if (communicator == MPI_COMM_NULL) throw InputError("warpline::run got MPI_COMM_NULL; only members may call it");
  int joins_two_groups = 0;
  MPI_Comm_test_inter(communicator, &joins_two_groups);
  if (joins_two_groups != 0) throw InputError("warpline::run got an intercommunicator; merge it first");
}

/// Processes in another PID namespace are left out, since their ids mean nothing here.
std::vector<Cluster::Process> other_processes(MPI_Comm node, int count, int rank) {
  struct Entry {
    std::uint64_t space;
    Cluster::Process process;
  };
  struct stat space {};
  const Entry own{stat("/proc/self/ns/pid", &space) == 0 ? space.st_ino : 0, {rank, getpid()}};
  std::vector<Entry> all(static_cast<std::size_t>(count));
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, node);
  std::vector<Cluster::Process> others;
  for (const Entry& entry : all) {
    if (entry.space == own.space && entry.process.rank != rank) others.push_back(entry.process);
  }
  return others;
}

class WorldCluster final : private MpiSession, public MpiCluster {
 public:
  WorldCluster() : MpiCluster(MPI_COMM_WORLD) {}
};

}  // namespace

MpiCluster::MpiCluster(MPI_Comm communicator) : communicator_(communicator) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator_.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks_on_this_node_);
  neighbours_ = other_processes(node, ranks_on_this_node_, communicator_.rank());
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) != 0) std::memset(&cores, 0xff, sizeof cores);  // too many to list
  MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, node);
  cores_ = CPU_COUNT(&cores);
  MPI_Comm_free(&node);
}

std::vector<std::unique_ptr<Transport>> MpiCluster::connect(unsigned memory_sharers) {
  if (size() == 1) return LoneCluster().connect(memory_sharers);
  std::vector<std::unique_ptr<Transport>> transports;
  transports.push_back(std::make_unique<MpiTransport>(communicator_.get(), memory_sharers));
  return transports;
}

void MpiCluster::exchange(Buffers& outgoing, Buffers& incoming) {
  MPI_Comm all = communicator_.get();
  std::vector<std::uint64_t> sizes(static_cast<std::size_t>(size()));
  std::vector<std::uint64_t> own_sizes = sizes;
  for (const auto& [rank, bytes] : outgoing) own_sizes[static_cast<std::size_t>(rank)] = bytes.size();
  // Not in place, since Open MPI would then connect every pair of ranks.
  MPI_Alltoall(own_sizes.data(), 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, all);

  std::vector<MPI_Request> requests;
  const auto start = [&](const auto& transfer, unsigned char* data, std::size_t bytes, int rank) {
    for (std::size_t done = 0; done < bytes; done += largest_piece) {
      const auto count = static_cast<int>(std::min(largest_piece, bytes - done));
      transfer(data + done, count, MPI_BYTE, rank, 0, all, &requests.emplace_back());
    }
  };
  Bytes& received = incoming[communicator_.rank()];
  received.resize(std::reduce(sizes.begin(), sizes.end()));
  unsigned char* place = received.data();
  for (std::size_t rank = 0; rank < sizes.size(); place += sizes[rank++]) {
    start(MPI_Irecv, place, sizes[rank], static_cast<int>(rank));
  }
  for (auto& [rank, bytes] : outgoing) start(MPI_Isend, bytes.data(), bytes.size(), rank);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  for (auto& [rank, bytes] : outgoing) bytes.clear();
}

void MpiCluster::all_reduce(Bytes& value, const Merge& merge) {
  MPI_Comm all = communicator_.get();
  const int rank = communicator_.rank();
  for (int distance = 1; distance < size(); distance *= 2) {  // up a binomial tree
    if ((rank & distance) != 0) {
      transfer_bytes(value, [&](void* data, int count) { MPI_Send(data, count, MPI_BYTE, rank - distance, 0, all); });
      break;
    }
    if (rank + distance >= size()) continue;
    Bytes other;
    transfer_bytes(other, [&](void* data, int count) {
      MPI_Recv(data, count, MPI_BYTE, rank + distance, 0, all, MPI_STATUS_IGNORE);
    });
    merge(value, other);
  }
  broadcast(value);
}

void MpiCluster::broadcast(Bytes& value) {
  transfer_bytes(value, [&](void* data, int count) { MPI_Bcast(data, count, MPI_BYTE, 0, communicator_.get()); });
}

bool launched_by_mpi() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  return is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMIX_RANK") || is_set("PMI_RANK") || is_set("PMI_PORT");
}

std::unique_ptr<Cluster> join_launched_job() {
  if (launched_by_mpi()) return std::make_unique<WorldCluster>();
  return std::make_unique<LoneCluster>();
}

}  // namespace detail

Result run(const ModelBase& model, const Options& options, MPI_Comm communicator) {
  detail::require_usable(communicator);
  detail::MpiCluster cluster(communicator);
  return detail::run_on(cluster, model, options);
}

}  // namespace warpline
