#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "engine/checkpoint/manifest.hpp"

namespace warpline::detail {

/// The names in a folder of checkpoints. A checkpoint is written under another name, and counts once it is renamed.
class CheckpointFolder {
 public:
  explicit CheckpointFolder(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path rows() const { return path_ / "rows"; }
  std::filesystem::path checkpoint(std::uint64_t number) const;
  /// A new name each time.
  std::filesystem::path new_unfinished() const;

  /// The newest first.
  std::vector<std::uint64_t> numbers() const;
  std::string read_manifest(std::uint64_t number) const;

  /// Makes the unfinished checkpoint count, then drops all but the last two.
  void complete(const std::filesystem::path& unfinished, std::uint64_t number, const Manifest& manifest) const;
  void drop_unfinished() const;
  /// Drops the checkpoints after this one, and the rows that came after it. 0 drops all.
  void rewind(std::uint64_t number, const std::vector<StoredFile>& segments) const;

 private:
  void drop(std::uint64_t number) const;

  std::filesystem::path path_;
};

/// Makes the folder, and keeps other jobs out of it. The system releases the lock however the job ends, but for a
/// dead node on NFS. So a later attempt of the same SLURM job takes the lock over.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  /// The same for all attempts that use this folder.
  const std::string& run_id() const { return run_id_; }
  /// False on a file system without locks.
  bool holds() const { return holds_; }

 private:
  bool try_lock(const std::filesystem::path& path);

  int file_ = -1;
  bool holds_ = false;
  std::string run_id_;
};

}  // namespace warpline::detail
