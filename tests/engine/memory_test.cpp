#include "engine/cluster/memory.hpp"

#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>

#include "warpline/errors.hpp"

namespace {

namespace fs = std::filesystem;
using warpline::detail::MemoryBudget;

class MemoryLimits : public testing::Test {
 protected:
  void write(const fs::path& file, const std::string& text) {
    fs::create_directories((root_ / file).parent_path());
    std::ofstream(root_ / file) << text;
  }
  void TearDown() override { fs::remove_all(root_); }

  fs::path root_ = fs::temp_directory_path() / warpline::concat("warpline-cgroup-", getpid());
};

TEST_F(MemoryLimits, TheTightestCgroupAboveTheProcessBinds) {
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/memory.max", "5000000\n");
  write("sys/fs/cgroup/job/step/memory.max", "max\n");
  EXPECT_EQ(MemoryBudget::of_this_node(root_), 5'000'000);
}

TEST_F(MemoryLimits, AVersionOneCgroupBinds) {
  write("proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n");
  write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000000\n");
  EXPECT_EQ(MemoryBudget::of_this_node(root_), 7'000'000);
}

TEST_F(MemoryLimits, SlurmBindsAndRanksShareTheNode) {
  setenv("SLURM_MEM_PER_NODE", "64", 1);
  const std::uint64_t node = MemoryBudget::of_this_node(root_);
  unsetenv("SLURM_MEM_PER_NODE");
  EXPECT_EQ(node, 64 << 20);
  EXPECT_EQ(MemoryBudget::for_speculation(node, 4), 2 << 20);
}

TEST_F(MemoryLimits, SharedPagesAreNotPrivate) {
  constexpr std::size_t size = 32 << 20;
  const std::uint64_t before = warpline::detail::private_bytes();
  void* shared = mmap(nullptr, size, PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  EXPECT_LT(warpline::detail::private_bytes(), before + size / 2);
  void* own = mmap(nullptr, size, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  EXPECT_GT(warpline::detail::private_bytes(), before + size / 2);
  munmap(own, size);
  munmap(shared, size);
}

TEST_F(MemoryLimits, TheRanksOfOneNodeCanFillItWhileTheJobHasRoom) {
  const std::uint64_t each = warpline::detail::private_bytes();
  const auto node_of = [&](std::size_t ranks) {
    return MemoryBudget{4 * each, 400 * each, std::vector<int>(ranks - 1, getpid())};
  };
  EXPECT_NO_THROW(node_of(2).require_room(each, 20 * each));
  EXPECT_THROW(node_of(8).require_room(each, 20 * each), warpline::Error);
}

}  // namespace
