#pragma once

#include "engine/cluster/cluster.hpp"
#include "engine/transport/mpi_transport.hpp"

namespace warpline::detail {

class MpiCluster : public Cluster {
 public:
  explicit MpiCluster(MPI_Comm communicator);

  int size() const override { return communicator_.size(); }
  int ranks_on_this_node() const override { return ranks_on_this_node_; }
  std::vector<int> neighbouring_processes() const override { return neighbours_; }
  bool is_oversubscribed() const override { return ranks_on_this_node_ > cores_; }
  bool is_root() const override { return communicator_.rank() == 0; }
  bool hosts(int rank) const override { return communicator_.rank() == rank; }
  std::vector<std::unique_ptr<Transport>> connect(unsigned memory_sharers) override;
  void exchange(Buffers& outgoing, Buffers& incoming) override;
  void all_reduce(Bytes& value, const Merge& merge) override;

 private:
  Communicator communicator_;
  int ranks_on_this_node_ = 1;
  std::vector<int> neighbours_;
  int cores_ = 1;  // that the ranks of this node may use between them
};

}  // namespace warpline::detail
