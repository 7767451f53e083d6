#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace warpline::detail {

/// Waits until the file's contents, or the folder's entries, are on disk.
void sync_to_disk(const std::filesystem::path& path);

/// Random digits for a file name. If a name were used again, other nodes on NFS would keep seeing the old file.
std::string fresh_digits(std::size_t count = 8);

/// Empty where the folder cannot be read.
std::vector<std::filesystem::path> entries_of(const std::filesystem::path& folder);
/// Returns fewer bytes if the file is shorter or cannot be read.
std::string first_bytes(const std::filesystem::path& file, std::size_t count);
/// Whether the POSIX extended regular expression matches the whole text.
bool matches(const std::string& text, std::string_view pattern);

/// These three do not follow a symbolic link. No run makes one, so it is the user's, and so is what it points to.
bool is_taken(const std::filesystem::path& path);
bool is_plain_file(const std::filesystem::path& path);
bool is_plain_folder(const std::filesystem::path& path);

/// Whether a run with checkpoints wrote this file of rows, or had begun to.
bool is_segment_of_an_attempt(const std::filesystem::path& file);

/// Sets errno where it returns false.
bool rename_without_replacing(const std::filesystem::path& from, const std::filesystem::path& to);
/// Only for files that never change again, since a hard link shares their contents.
void link_or_copy(const std::filesystem::path& from, const std::filesystem::path& to);

/// A private folder beside a result file, from which the finished result is renamed into place.
class Staging {
 public:
  /// Throws an InputError unless the result can be written, and would replace nothing that the user wants kept.
  /// With a `run_id`, it replaces the folder that a killed attempt left behind.
  Staging(std::filesystem::path result, bool overwrite, bool keeps_parts, const std::string& run_id);
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  std::filesystem::path file() const { return folder_ / "result.h5"; }
  /// For the ranks' segments.
  std::filesystem::path parts() const { return folder_ / "parts"; }
  /// Moves `file` into place, and with it `parts` where they were not merged.
  void publish(bool with_parts);

 private:
  std::filesystem::path result_;
  bool overwrite_;
  std::filesystem::path folder_;
};

}  // namespace warpline::detail
