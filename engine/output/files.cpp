#include "engine/output/files.hpp"

#include <fcntl.h>
#include <regex.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <random>
#include <utility>
#include <vector>

#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

fs::path parts_of(const fs::path& result) { return result.string() + ".parts"; }

constexpr std::string_view hdf5_signature = "\x89HDF\r\n\x1a\n";

fs::file_status status_of(const fs::path& path) {
  std::error_code ignored;
  return fs::symlink_status(path, ignored);
}

bool is_part(const fs::path& file) {
  return matches(file.filename(), R"(epoch-[0-9]{6,}\.rank-[0-9]{6,}\.h5)") && is_plain_file(file) &&
         first_bytes(file, hdf5_signature.size()) == hdf5_signature;
}

/// Whether a run wrote all that the folder holds. The user may have a folder of the same name.
bool holds_only_parts(const fs::path& folder) {
  return is_plain_folder(folder) && std::ranges::all_of(entries_of(folder), is_part);
}

/// Removes the staging folders of killed attempts. The pattern holds the run's id, and ends in mkdtemp's six letters.
void remove_earlier_staging(const fs::path& pattern) {
  const auto stem = [](const fs::path& path) { return path.string().substr(0, path.string().size() - 6); };
  std::error_code ignored;
  for (const fs::path& path : entries_of(pattern.parent_path())) {
    if (stem(path) == stem(pattern) && is_plain_folder(path)) fs::remove_all(path, ignored);
  }
}

}  // namespace

std::vector<fs::path> entries_of(const fs::path& folder) {
  std::error_code ignored;
  return {fs::directory_iterator(folder, ignored), fs::directory_iterator()};
}

std::string first_bytes(const fs::path& file, std::size_t count) {
  std::string bytes(count, '\0');
  std::ifstream stream(file, std::ios::binary);
  bytes.resize(static_cast<std::size_t>(stream.read(bytes.data(), std::ssize(bytes)).gcount()));
  return bytes;
}

bool matches(const std::string& text, std::string_view pattern) {
  regex_t compiled;
  if (regcomp(&compiled, concat("^(", pattern, ")$").c_str(), REG_EXTENDED | REG_NOSUB) != 0) throw std::bad_alloc();
  const bool is_match = regexec(&compiled, text.c_str(), 0, nullptr, 0) == 0;
  regfree(&compiled);
  return is_match;
}

bool is_taken(const fs::path& path) { return fs::exists(status_of(path)); }
bool is_plain_file(const fs::path& path) { return fs::is_regular_file(status_of(path)); }
bool is_plain_folder(const fs::path& path) { return fs::is_directory(status_of(path)); }

bool is_segment_of_an_attempt(const fs::path& file) {
  if (!matches(file.filename(), R"(epoch-[0-9]{6,}\.rank-[0-9]{6,}\.[0-9]{8}(\.joined)?\.h5)") || !is_plain_file(file))
    return false;
  const std::string start = first_bytes(file, hdf5_signature.size());
  return start == hdf5_signature || start.find_first_not_of('\0') == std::string::npos;  // HDF5 writes its header late
}

bool rename_without_replacing(const fs::path& from, const fs::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return true;
  if (errno != EINVAL && errno != ENOSYS) return false;
  if (!is_taken(to)) return std::rename(from.c_str(), to.c_str()) == 0;  // some network file systems lack the flag
  errno = EEXIST;
  return false;
}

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

void link_or_copy(const fs::path& from, const fs::path& to) {
  if (link(from.c_str(), to.c_str()) != 0) fs::copy_file(from, to);
  sync_to_disk(to);
}

Staging::Staging(fs::path result, bool overwrite, bool keeps_parts, const std::string& run_id)
    : result_(std::move(result)), overwrite_(overwrite) {
  std::error_code ignored;
  const std::string name = result_.string();
  if (is_taken(result_)) {
    if (!fs::is_regular_file(result_, ignored)) throw InputError(name, ": cannot write the output: it is not a file");
    if (!overwrite) throw InputError(name, ": the output file exists; pass --overwrite to replace it");
    result_ = fs::canonical(result_);  // replaces a link's target, not the link
  }
  const fs::path old_parts = parts_of(result_);
  if (keeps_parts && is_taken(old_parts) && !(overwrite && holds_only_parts(old_parts))) {
    throw InputError(old_parts.string(), ": --no-merge needs this name, but it is taken");
  }
  std::string folder = concat(result_.string(), ".tmp-", run_id, "XXXXXX");
  if (!run_id.empty()) remove_earlier_staging(fs::absolute(folder));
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
  const std::vector<fs::path> old_parts = entries_of(published_parts);
  if (overwrite_ && (with_parts || !old_parts.empty()) && holds_only_parts(published_parts)) {
    fs::remove(result_);  // it must never stand beside another run's parts
    for (const fs::path& part : old_parts) fs::remove(part);
    fs::remove(published_parts);
  }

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
