#include "engine/cluster/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "engine/text/readable.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t unlimited = ~0ULL;

std::uint64_t page_bytes() { return static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE)); }

std::uint64_t number_in(const fs::path& file) {
  std::uint64_t number = 0;
  return std::ifstream(file) >> number ? number : unlimited;  // no file, or "max"
}

std::uint64_t from_environment(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtoull(text, nullptr, 10) : 0;
}

/// The least limit of the process's cgroup and of all those above it.
std::uint64_t cgroup_limit(const fs::path& root) {
  std::uint64_t limit = unlimited;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool version_2 = line.starts_with("0::");
    if (!version_2 && line.find("memory") > line.find(":/")) continue;
    const char* file = version_2 ? "memory.max" : "memory.limit_in_bytes";
    fs::path folder = root / (version_2 ? "sys/fs/cgroup" : "sys/fs/cgroup/memory");
    limit = std::min(limit, number_in(folder / file));
    for (const fs::path& part : fs::path(line.substr(line.find(":/") + 1)).relative_path()) {
      limit = std::min(limit, number_in((folder /= part) / file));
    }
  }
  return limit;
}

std::uint64_t slurm_limit() {
  std::uint64_t megabytes = from_environment("SLURM_MEM_PER_NODE");
  if (megabytes == 0) megabytes = from_environment("SLURM_MEM_PER_CPU") * from_environment("SLURM_CPUS_ON_NODE");
  return megabytes != 0 ? megabytes << 20 : unlimited;
}

struct ProcessPages {
  std::uint64_t resident = 0;
  std::uint64_t shared = 0;

  explicit ProcessPages(const std::string& process) {
    std::uint64_t total = 0;
    std::ifstream("/proc/" + process + "/statm") >> total >> resident >> shared;
  }
  std::uint64_t private_bytes() const { return (resident - std::min(resident, shared)) * page_bytes(); }
};

}  // namespace

std::uint64_t resident_bytes() { return ProcessPages("self").resident * page_bytes(); }

std::uint64_t private_bytes() { return ProcessPages("self").private_bytes(); }

std::uint64_t peak_resident_bytes() {
  // getrusage would report the peak of the parent that forked us, where that is higher.
  std::ifstream status("/proc/self/status");
  std::uint64_t kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kilobytes) break;
  }
  return kilobytes << 10;
}

std::uint64_t MemoryBudget::of_this_node(const fs::path& root) {
  const std::uint64_t machine = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) * page_bytes();
  return std::min({machine, cgroup_limit(root), slurm_limit()});
}

std::uint64_t MemoryBudget::for_speculation(std::uint64_t node, int ranks_on_node) {
  rlimit address_space{};
  getrlimit(RLIMIT_AS, &address_space);
  const std::uint64_t share =
      std::min<std::uint64_t>(node / static_cast<std::uint64_t>(ranks_on_node), address_space.rlim_cur);
  return std::min<std::uint64_t>(share / 8, 1 << 30);
}

void MemoryBudget::require_room(std::uint64_t used_by_rank, std::uint64_t used_by_job) const {
  const std::uint64_t room = node - node / 16;
  std::uint64_t used_by_node = used_by_rank;
  // Reading the other ranks' memory is slow. It is needed only if this rank is above its share, as one must be on a
  // full node, and the job uses more than one node has.
  if (used_by_rank > room / (neighbours.size() + 1) && std::max(used_by_rank, used_by_job) > room) {
    for (const int process : neighbours) used_by_node += ProcessPages(std::to_string(process)).private_bytes();
  }
  const bool node_is_full = used_by_node > room;
  if (!node_is_full && used_by_job <= job - job / 16) return;
  throw Error("out of memory: the pending events and states do not fit in the ", bytes_text(node_is_full ? node : job),
              " that the machine, the cgroup or SLURM allows; give the job more memory or more nodes");
}

}  // namespace warpline::detail
