#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace warpline::detail {

std::uint64_t resident_bytes();
/// Resident memory without the pages of programs, libraries and shared windows, which a node holds only once.
std::uint64_t private_bytes();
std::uint64_t peak_resident_bytes();

/// The memory that the job may use.
struct MemoryBudget {
  std::uint64_t node = ~0ULL;
  std::uint64_t job = ~0ULL;  // on all nodes
  /// The process ids of the other ranks on this node. Empty if the job has only one node.
  std::vector<int> neighbours = {};

  /// The least of the machine's memory and the limits of the cgroups and of SLURM. Tests pass another `root`.
  static std::uint64_t of_this_node(const std::filesystem::path& root = "/");

  /// The default of --memory-limit.
  static std::uint64_t for_speculation(std::uint64_t node, int ranks_on_node);

  /// Throws shortly before the kernel would kill the job with no message. Both arguments count `private_bytes`.
  void require_room(std::uint64_t used_by_rank, std::uint64_t used_by_job) const;
};

}  // namespace warpline::detail
