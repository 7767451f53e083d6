#pragma once

#include "engine/cluster/cluster.hpp"
#include "engine/transport/mpi_transport.hpp"

namespace warpline::detail {

class MpiCluster : public Cluster {
 public:
  explicit MpiCluster(MPI_Comm communicator);

  int size() const override { return communicator_.size(); }
  int ranks_on_this_node() const override { return ranks_on_this_node_; }
  std::vector<Process> neighbouring_processes() const override { return neighbours_; }
  bool is_oversubscribed() const override { return ranks_on_this_node_ > cores_; }
  int first_rank() const override { return communicator_.rank(); }
  bool hosts(int rank) const override { return communicator_.rank() == rank; }
  std::vector<std::unique_ptr<Transport>> connect(unsigned memory_sharers) override;
  void exchange(Buffers& outgoing, Buffers& incoming) override;
  void all_reduce(Bytes& value, const Merge& merge) override;
  void broadcast(Bytes& value) override;

 private:
  Communicator communicator_;
  int ranks_on_this_node_ = 1;
  std::vector<Process> neighbours_;
  int cores_ = 1;  // that the ranks of this node may use between them
};

}  // namespace warpline::detail
