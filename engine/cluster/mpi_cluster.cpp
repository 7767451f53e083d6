#include "warpline/engine/cluster/mpi_cluster.hpp"

#include <cstdlib>

#include "warpline/mpi.hpp"

namespace warpline {
namespace detail {
namespace {

/// Moves a size and then that many bytes through `transfer(data, count)`, in pieces that an int can count.
template <class Transfer>
void transfer_bytes(Bytes& bytes, const Transfer& transfer) {
  constexpr std::size_t piece = 1 << 30;
  std::uint64_t size = bytes.size();
  transfer(&size, static_cast<int>(sizeof size));
  bytes.resize(size);
  for (std::size_t start = 0; start < size; start += piece) {
    transfer(&bytes[start], static_cast<int>(std::min(piece, size - start)));
  }
}

struct MpiSession {
  MpiSession() { MPI_Init(nullptr, nullptr); }
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession() { MPI_Finalize(); }
};

class WorldCluster final : private MpiSession, public MpiCluster {
 public:
  WorldCluster() : MpiCluster(MPI_COMM_WORLD) {}
};

}  // namespace

MpiCluster::MpiCluster(MPI_Comm communicator) : communicator_(communicator) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator_.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks_on_this_node_);
  MPI_Comm_free(&node);
}

std::vector<std::unique_ptr<Transport>> MpiCluster::connect() {
  if (size() == 1) return LoneCluster().connect();
  std::vector<std::unique_ptr<Transport>> transports;
  transports.push_back(std::make_unique<MpiTransport>(communicator_.get()));
  return transports;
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
  transfer_bytes(value, [&](void* data, int count) { MPI_Bcast(data, count, MPI_BYTE, 0, all); });
}

bool launched_by_mpi() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  return is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMIX_RANK") || is_set("PMI_RANK");
}

std::unique_ptr<Cluster> join_launched_job() {
  if (launched_by_mpi()) return std::make_unique<WorldCluster>();
  return std::make_unique<LoneCluster>();
}

}  // namespace detail

Result run(const ModelBase& model, const Options& options, MPI_Comm communicator) {
  detail::MpiCluster cluster(communicator);
  return detail::run_on(cluster, model, options);
}

}  // namespace warpline
