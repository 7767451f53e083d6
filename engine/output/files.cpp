#include "engine/output/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <random>
#include <utility>
#include <vector>

#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

fs::path parts_of(const fs::path& result) { return result.string() + ".parts"; }

/// A folder of that name may be the user's own.
bool holds_only_segments(const fs::path& folder) {
  const auto is_segment = [](const fs::directory_entry& entry) {
    return entry.path().filename().string().starts_with("epoch-");
  };
  return fs::is_directory(folder) && std::all_of(fs::directory_iterator(folder), {}, is_segment);
}

bool rename_without_replacing(const fs::path& from, const fs::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return true;
  if (errno != EINVAL && errno != ENOSYS) return false;
  errno = EEXIST;  // some network file systems lack the flag
  return !fs::exists(to) && std::rename(from.c_str(), to.c_str()) == 0;
}

}  // namespace

void sync_to_disk(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = file >= 0 && fsync(file) == 0 ? 0 : errno;
  if (file >= 0) close(file);
  if (error != 0 && error != EINVAL) throw Error(std::strerror(error));  // EINVAL: it cannot sync folders
}

std::string fresh_digits(std::size_t count) {
  std::random_device entropy;
  std::string digits(count, '0');
  for (char& digit : digits) digit = static_cast<char>('0' + entropy() % 10);
  return digits;
}

void remove_all_named(const fs::path& folder, std::string_view prefix) {
  std::error_code ignored;
  const std::vector<fs::path> paths(fs::directory_iterator(folder, ignored), {});
  for (const fs::path& path : paths) {
    if (path.filename().string().starts_with(prefix)) fs::remove_all(path, ignored);
  }
}

void link_or_copy(const fs::path& from, const fs::path& to) {
  if (link(from.c_str(), to.c_str()) != 0) fs::copy_file(from, to);
  sync_to_disk(to);
}

Staging::Staging(fs::path result, bool overwrite, bool keeps_parts, const std::string& run_id)
    : result_(std::move(result)), overwrite_(overwrite) {
  std::error_code ignored;
  const std::string name = result_.string();
  if (fs::exists(result_, ignored)) {
    if (!fs::is_regular_file(result_, ignored)) throw InputError(name, ": cannot write the output: it is not a file");
    if (!overwrite) throw InputError(name, ": the output file exists; pass --overwrite to replace it");
    result_ = fs::canonical(result_);  // replaces a link's target, not the link
  }
  const fs::path old_parts = parts_of(result_);
  if (keeps_parts && fs::exists(old_parts, ignored) && !(overwrite && holds_only_segments(old_parts))) {
    throw InputError(old_parts.string(), ": --no-merge needs this name, but it is taken");
  }
  std::string folder = concat(result_.string(), ".tmp-", run_id, "XXXXXX");
  if (!run_id.empty())
    remove_all_named(fs::absolute(result_).parent_path(), concat(result_.filename().string(), ".tmp-", run_id));
  if (mkdtemp(folder.data()) == nullptr) throw InputError(name, ": cannot write the output: ", std::strerror(errno));
  folder_ = fs::absolute(folder);
  fs::create_directory(parts());
}

Staging::~Staging() {
  std::error_code ignored;
  if (!folder_.empty()) fs::remove_all(folder_, ignored);
}

void Staging::publish(bool with_parts) {
  sync_to_disk(file());
  const fs::path published_parts = parts_of(result_);
  const bool replaces_parts = overwrite_ && holds_only_segments(published_parts);
  if (replaces_parts) fs::remove(result_);  // it must never stand beside another run's parts
  if (replaces_parts) fs::remove_all(published_parts);

  const bool moved =
      (!with_parts || rename_without_replacing(parts(), published_parts)) &&
      (overwrite_ ? std::rename(file().c_str(), result_.c_str()) == 0 : rename_without_replacing(file(), result_));
  if (!moved) {
    const char* cause = std::strerror(errno);
    throw Error(cause, "; the result is kept in ", std::exchange(folder_, {}).string());
  }
  sync_to_disk(folder_.parent_path());
}

}  // namespace warpline::detail
