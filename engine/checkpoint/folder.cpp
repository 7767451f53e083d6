#include "engine/checkpoint/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <random>
#include <set>

#include "engine/checkpoint/stored_file.hpp"
#include "engine/output/files.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view checkpoint_prefix = "checkpoint-";
constexpr std::size_t id_digits = 16;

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

void CheckpointFolder::begin() const {
  fs::remove_all(unfinished());
  fs::create_directory(unfinished());
}

void CheckpointFolder::complete(std::uint64_t number, const Manifest& manifest) const {
  const std::string text = manifest.to_text();
  FileWriter file(unfinished() / "manifest");
  append_bytes(file.buffer(), text.data(), text.size());
  file.finish();
  sync_to_disk(unfinished());
  sync_to_disk(rows());
  fs::rename(unfinished(), checkpoint(number));
  sync_to_disk(path_);
  const std::vector<std::uint64_t> present = numbers();
  for (std::size_t age = 2; age < present.size(); ++age) drop(present[age]);
}

void CheckpointFolder::drop(std::uint64_t number) const {
  fs::remove_all(unfinished());
  fs::rename(checkpoint(number), unfinished());  // so that a kill cannot leave half of it
  fs::remove_all(unfinished());
}

void CheckpointFolder::rewind(std::uint64_t number, const std::vector<StoredFile>& segments) const {
  fs::remove_all(unfinished());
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
  if (!fs::exists(lock) && names.numbers().empty() && (fs::exists(names.rows()) || fs::exists(names.unfinished()))) {
    refuse("it holds a 'rows' or 'unfinished' that no run has written");
  }
  file_ = open(lock.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file_ < 0) refuse(std::strerror(errno));
  holds_ = flock(file_, LOCK_EX | LOCK_NB) == 0;
  if (!holds_ && errno == EWOULDBLOCK) refuse("another job is using the folder");

  run_id_.resize(id_digits);
  if (pread(file_, run_id_.data(), id_digits, 0) != id_digits ||
      run_id_.find_first_not_of("0123456789") != std::string::npos) {
    std::random_device entropy;
    std::generate(run_id_.begin(), run_id_.end(), [&] { return static_cast<char>('0' + entropy() % 10); });
    if (pwrite(file_, run_id_.data(), id_digits, 0) != id_digits || fsync(file_) != 0) refuse(std::strerror(errno));
  }
  fs::create_directory(names.rows(), error);
  if (error) refuse(error.message());
}

FolderLock::~FolderLock() { close(file_); }

}  // namespace warpline::detail
