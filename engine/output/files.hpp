#pragma once

#include <filesystem>
#include <string>

namespace warpline::detail {

/// Waits until the file's contents, or the folder's entries, are on disk.
void sync_to_disk(const std::filesystem::path& path);

/// Digits that make a name new. On NFS, other nodes keep seeing the old file under a name that is used again.
std::string fresh_digits(std::size_t count = 8);
/// Removes all in the folder whose name starts so.
void remove_all_named(const std::filesystem::path& folder, std::string_view prefix);

/// For files that never change again.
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
