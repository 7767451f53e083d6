#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "engine/checkpoint/manifest.hpp"

namespace warpline::detail {

/// The names in a folder of checkpoints. A checkpoint is written under another name, and counts once it is renamed.
/// The folder may also hold the user's files, under any name. format.md says what proves that a run wrote a file.
class CheckpointFolder {
 public:
  explicit CheckpointFolder(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path rows() const { return path_ / "rows"; }
  std::filesystem::path checkpoint(std::uint64_t number) const;
  /// A new name for a checkpoint that is being written.
  std::filesystem::path new_unfinished(const std::string& run_id) const;

  /// The numbers of all that may be checkpoints, whole or damaged. The newest comes first.
  std::vector<std::uint64_t> numbers() const;
  std::string read_manifest(std::uint64_t number) const;

  /// Renames the unfinished checkpoint to the first free number above `after`, and returns that number.
  std::uint64_t complete(const std::filesystem::path& unfinished, std::uint64_t after, const Manifest& manifest) const;
  void drop(std::uint64_t number, const std::string& run_id) const;
  void drop_unfinished(const std::string& run_id) const;
  /// Drops the checkpoints after this one, and the rows that came after it. 0 drops all.
  void rewind(std::uint64_t number, const std::vector<StoredFile>& segments, const std::string& run_id) const;

 private:
  std::filesystem::path path_;
};

}  // namespace warpline::detail
