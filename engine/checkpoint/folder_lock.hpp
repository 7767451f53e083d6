#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace warpline::detail {

/// Makes a folder for checkpoints, and keeps other jobs out of it. The system releases the lock however the job ends,
/// except when a node dies on NFS. So a later attempt of the same SLURM job takes the lock over.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() { release(); }

  /// The id is the same for all attempts that use this folder.
  const std::string& run_id() const { return run_id_; }
  /// False on a file system without locks.
  bool holds() const { return holds_; }
  /// Without this call, the lock removes what it has made, so that a refused run leaves nothing behind.
  void keep() { made_.clear(); }

 private:
  void acquire(const std::filesystem::path& folder);
  void make_folder(const std::filesystem::path& folder);
  bool try_lock(const std::filesystem::path& path);
  void release();

  int file_ = -1;
  bool holds_ = false;
  std::string run_id_;
  std::vector<std::filesystem::path> made_;  // the oldest first
};

}  // namespace warpline::detail
