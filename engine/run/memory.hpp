#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace warpline::detail {

std::uint64_t resident_bytes();
std::uint64_t peak_resident_bytes();

/// The memory that the job may use.
struct MemoryBudget {
  std::uint64_t node = ~0ULL;
  std::uint64_t job = ~0ULL;  // on all nodes

  /// The least of the machine's memory and the limits of the cgroups and of SLURM. Tests pass another `root`.
  static std::uint64_t of_this_node(const std::filesystem::path& root = "/");

  /// The default of --memory-limit.
  static std::uint64_t for_speculation(std::uint64_t node, int ranks_on_node);

  /// Throws just before the kernel would kill the job without a word.
  void require_room(std::uint64_t used_by_rank, std::uint64_t used_by_job) const;
};

}  // namespace warpline::detail
