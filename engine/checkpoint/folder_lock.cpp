#include "engine/checkpoint/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "engine/checkpoint/folder.hpp"
#include "engine/output/files.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t id_digits = 16;

/// The text that follows the run's id in the lock file. It is empty outside SLURM.
std::string job_and_attempt() {
  const auto variable = [](const char* name) { return std::getenv(name) != nullptr ? std::getenv(name) : ""; };
  if (*variable("SLURM_JOB_ID") == 0) return "";
  return concat(" job ", variable("SLURM_JOB_ID"), ":", variable("SLURM_RESTART_COUNT"), ".",
                variable("WARPLINE_ATTEMPT"));
}

bool is_earlier_attempt(std::string_view holder) {
  const std::string own = job_and_attempt();
  return !own.empty() && holder != own && holder.starts_with(own.substr(0, own.find(':') + 1));
}

void require_own(const fs::path& path, bool is_own) {
  if (!is_own) throw Error("it holds a '", path.filename().string(), "' that no run has written");
}

/// Returns the text of the folder's lock, if it has one.
std::string require_own_lock_and_rows(const fs::path& folder) {
  const CheckpointFolder names(folder);
  const fs::path lock = folder / "lock";
  if (is_taken(lock)) require_own(lock, is_plain_file(lock));
  std::string text = first_bytes(lock, 128);
  const bool is_known = !text.empty() || !names.numbers().empty();
  if (!text.empty()) {
    require_own(lock, matches(text, "[0-9]{16}( job [^ :]+:[^ ]*)?"));
  } else if (is_taken(lock)) {  // a kill may come between making the lock and writing to it
    require_own(lock, is_known || entries_of(folder).size() == 1);
  }
  if (is_taken(names.rows())) {
    require_own(names.rows(),
                is_plain_folder(names.rows()) &&
                    (is_known || std::ranges::all_of(entries_of(names.rows()), is_segment_of_an_attempt)));
  }
  return text;
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder) {
  const auto refuse = [&](const std::string& cause) {
    release();
    throw InputError(folder.string(), ": cannot keep checkpoints here: ", cause);
  };
  try {
    acquire(folder);
  } catch (const fs::filesystem_error& error) {
    refuse(error.code().message());
  } catch (const Error& error) {
    refuse(error.what());
  }
}

void FolderLock::acquire(const fs::path& folder) {
  const fs::path lock = folder / "lock";
  make_folder(folder);
  std::string text = require_own_lock_and_rows(folder);
  const bool is_new = !is_taken(lock);
  run_id_ = text.empty() ? fresh_digits(id_digits) : text.substr(0, id_digits);
  bool is_free = try_lock(lock);
  if (!is_free && !text.empty() && is_earlier_attempt(std::string_view(text).substr(id_digits))) {
    close(file_);
    fs::remove(lock);
    is_free = try_lock(lock);
  }
  if (!is_free) throw Error("another job is using the folder");
  if (is_new) made_.push_back(lock);

  text = run_id_ + job_and_attempt();
  if (pwrite(file_, text.data(), text.size(), 0) != std::ssize(text) || ftruncate(file_, std::ssize(text)) != 0 ||
      fsync(file_) != 0) {
    throw Error(std::strerror(errno));
  }
  make_folder(CheckpointFolder(folder).rows());
}

void FolderLock::make_folder(const fs::path& folder) {
  fs::path start;
  for (const fs::path& step : folder) {
    start /= step;
    if (!fs::is_directory(start) && fs::create_directory(start)) made_.push_back(start);
  }
}

/// Returns false if another job holds the lock, or has just removed its file.
bool FolderLock::try_lock(const fs::path& path) {
  file_ = open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
  if (file_ < 0) throw Error(std::strerror(errno));
  holds_ = flock(file_, LOCK_EX | LOCK_NB) == 0;
  if (!holds_ && errno == EWOULDBLOCK) return false;
  struct stat opened {};
  struct stat named {};
  return fstat(file_, &opened) == 0 && lstat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
}

void FolderLock::release() {
  std::error_code ignored;
  for (; !made_.empty(); made_.pop_back()) {
    const fs::path& path = made_.back();
    fs::remove(path, ignored);  // spares a folder that holds anything
    // NFS keeps a removed file in its folder for as long as it is open.
    if (path.filename() == "lock") close(std::exchange(file_, -1));
  }
  if (file_ >= 0) close(file_);
}

}  // namespace warpline::detail
