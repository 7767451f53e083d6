#include "engine/checkpoint/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "engine/checkpoint/stored_file.hpp"
#include "engine/output/files.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view checkpoint_prefix = "checkpoint-";
constexpr std::string_view unfinished_prefix = "unfinished";
constexpr std::size_t id_digits = 16;

/// Follows the run's id in the lock. Empty outside SLURM.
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

bool has_foreign_names(const fs::path& folder) {
  return std::any_of(fs::directory_iterator(folder), {}, [](const fs::directory_entry& entry) {
    return entry.path().filename() == "rows" || entry.path().filename().string().starts_with(unfinished_prefix);
  });
}

}  // namespace

fs::path CheckpointFolder::checkpoint(std::uint64_t number) const { return path_ / concat(checkpoint_prefix, number); }

std::vector<std::uint64_t> CheckpointFolder::numbers() const {
  std::vector<std::uint64_t> found;
  if (!fs::is_directory(path_)) return found;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const std::string name = entry.path().filename().string();
    std::uint64_t number = 0;
    if (name.starts_with(checkpoint_prefix))
      std::from_chars(name.data() + checkpoint_prefix.size(), name.data() + name.size(), number);
    if (number > 0 && checkpoint(number).filename() == name) found.push_back(number);
  }
  std::sort(found.rbegin(), found.rend());
  return found;
}

std::string CheckpointFolder::read_manifest(std::uint64_t number) const {
  const MappedFile file(checkpoint(number) / "manifest");
  return {file.bytes().begin(), file.bytes().end()};
}

fs::path CheckpointFolder::new_unfinished() const { return path_ / concat(unfinished_prefix, '-', fresh_digits()); }

void CheckpointFolder::drop_unfinished() const {
  std::error_code ignored;
  for (const fs::path& path : std::vector<fs::path>(fs::directory_iterator(path_, ignored), {})) {
    const std::string name = path.filename().string();
    const bool is_ours = name.starts_with(unfinished_prefix) &&
                         name.find_first_not_of("-0123456789", unfinished_prefix.size()) == std::string::npos;
    if (is_ours) fs::remove_all(path, ignored);
  }
}

void CheckpointFolder::complete(const fs::path& unfinished, std::uint64_t number, const Manifest& manifest) const {
  const std::string text = manifest.to_text();
  FileWriter file(unfinished / "manifest");
  append_bytes(file.buffer(), text.data(), text.size());
  file.finish();
  sync_to_disk(unfinished);
  sync_to_disk(rows());
  fs::rename(unfinished, checkpoint(number));
  sync_to_disk(path_);
  const std::vector<std::uint64_t> present = numbers();
  for (std::size_t age = 2; age < present.size(); ++age) drop(present[age]);
}

void CheckpointFolder::drop(std::uint64_t number) const {
  fs::rename(checkpoint(number), new_unfinished());  // so that a kill cannot leave half of it
  drop_unfinished();
}

void CheckpointFolder::rewind(std::uint64_t number, const std::vector<StoredFile>& segments) const {
  drop_unfinished();
  for (const std::uint64_t present : numbers()) {
    if (present > number) drop(present);
  }
  std::set<std::string> kept;
  for (const StoredFile& segment : segments) kept.insert(segment.name);
  for (const fs::directory_entry& entry : fs::directory_iterator(rows())) {
    if (!kept.contains(entry.path().filename().string())) fs::remove(entry.path());
  }
}

FolderLock::FolderLock(const fs::path& folder) {
  const auto refuse = [&](std::string_view cause) {
    const std::string message = concat(folder.string(), ": cannot keep checkpoints here: ", cause);
    if (file_ >= 0) close(file_);
    throw InputError(message);
  };
  const CheckpointFolder names(folder);
  const fs::path lock = folder / "lock";
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) refuse(error.message());
  // Both get emptied, so they must be ours.
  if (!fs::exists(lock) && names.numbers().empty() && has_foreign_names(folder)) {
    refuse("it holds a 'rows' or 'unfinished' that no run has written");
  }
  bool is_free = try_lock(lock);
  if (file_ < 0) refuse(std::strerror(errno));
  std::string text(128, '\0');
  text.resize(static_cast<std::size_t>(std::max<ssize_t>(0, pread(file_, text.data(), text.size(), 0))));
  run_id_ = text.substr(0, id_digits);
  if (!is_free && is_earlier_attempt(std::string_view(text).substr(run_id_.size()))) {
    close(file_);
    fs::remove(lock, error);
    is_free = try_lock(lock);
  }
  if (!is_free) refuse("another job is using the folder");

  if (run_id_.size() < id_digits || run_id_.find_first_not_of("0123456789") != std::string::npos)
    run_id_ = fresh_digits(id_digits);
  text = run_id_ + job_and_attempt();
  if (pwrite(file_, text.data(), text.size(), 0) != std::ssize(text) || ftruncate(file_, std::ssize(text)) != 0 ||
      fsync(file_) != 0) {
    refuse(std::strerror(errno));
  }
  fs::create_directory(names.rows(), error);
  if (error) refuse(error.message());
}

/// False where somebody else holds it.
bool FolderLock::try_lock(const fs::path& path) {
  file_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file_ < 0) return false;
  holds_ = flock(file_, LOCK_EX | LOCK_NB) == 0;
  return holds_ || errno != EWOULDBLOCK;
}

FolderLock::~FolderLock() { close(file_); }

}  // namespace warpline::detail
