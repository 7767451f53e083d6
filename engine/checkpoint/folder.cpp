#include "engine/checkpoint/folder.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <set>

#include "engine/checkpoint/stored_file.hpp"
#include "engine/output/files.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view checkpoint_prefix = "checkpoint-";

bool is_named_as_in_a_checkpoint(const fs::path& file) { return matches(file.filename(), "manifest|part-[0-9]+"); }

/// An unreadable folder counts too. A run must not start afresh beside a checkpoint that may be whole.
bool may_be_checkpoint(const fs::path& folder) {
  std::error_code error;
  const fs::directory_iterator entries(folder, error);
  if (error) return error != std::errc::not_a_directory && error != std::errc::no_such_file_or_directory;
  return std::any_of(entries, {}, is_named_as_in_a_checkpoint);
}

/// The files that an intact manifest in the folder lists, and last the manifest itself.
std::vector<fs::path> files_by_manifest(const fs::path& folder) {
  if (!is_plain_folder(folder) || !is_plain_file(folder / "manifest")) return {};
  std::vector<fs::path> files;
  try {
    const MappedFile text(folder / "manifest");
    const Manifest manifest =
        Manifest::parse({reinterpret_cast<const char*>(text.bytes().data()), text.bytes().size()});
    for (const StoredFile& part : manifest.parts) {
      const fs::path file = folder / fs::path(part.name).filename();
      if (is_plain_file(file)) files.push_back(file);
    }
  } catch (const std::exception&) {
    return {};
  }
  files.push_back(folder / "manifest");
  return files;
}

/// Removes the files, and then the folder unless it holds anything else.
void remove_with_folder(const std::vector<fs::path>& files, const fs::path& folder) {
  std::error_code ignored;
  for (const fs::path& file : files) fs::remove(file, ignored);
  fs::remove(folder, ignored);
}

}  // namespace

fs::path CheckpointFolder::checkpoint(std::uint64_t number) const { return path_ / concat(checkpoint_prefix, number); }

std::vector<std::uint64_t> CheckpointFolder::numbers() const {
  std::vector<std::uint64_t> found;
  if (!fs::is_directory(path_)) return found;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const std::string name = entry.path().filename().string();
    std::int64_t number = 0;  // signed, so that a higher unsigned number always exists
    if (name.starts_with(checkpoint_prefix))
      std::from_chars(name.data() + checkpoint_prefix.size(), name.data() + name.size(), number);
    if (number > 0 && checkpoint(number).filename() == name && may_be_checkpoint(entry)) found.push_back(number);
  }
  std::sort(found.rbegin(), found.rend());
  return found;
}

std::string CheckpointFolder::read_manifest(std::uint64_t number) const {
  const MappedFile file(checkpoint(number) / "manifest");
  return {file.bytes().begin(), file.bytes().end()};
}

fs::path CheckpointFolder::new_unfinished(const std::string& run_id) const {
  return path_ / concat("unfinished-", run_id, '-', fresh_digits());
}

void CheckpointFolder::drop_unfinished(const std::string& run_id) const {
  for (const fs::path& folder : entries_of(path_)) {
    std::vector<fs::path> files;
    if (matches(folder.filename(), concat("unfinished-", run_id, "-[0-9]{8}")) && is_plain_folder(folder)) {
      files = entries_of(folder);
      std::erase_if(files,
                    [](const fs::path& file) { return !is_named_as_in_a_checkpoint(file) || !is_plain_file(file); });
      remove_with_folder(files, folder);
    } else if (matches(folder.filename(), "unfinished-[0-9]{8}") && !(files = files_by_manifest(folder)).empty()) {
      remove_with_folder(files, folder);
    }
  }
}

std::uint64_t CheckpointFolder::complete(const fs::path& unfinished, std::uint64_t after,
                                         const Manifest& manifest) const {
  const std::string text = manifest.to_text();
  FileWriter file(unfinished / "manifest");
  append_bytes(file.buffer(), text.data(), text.size());
  file.finish();
  sync_to_disk(unfinished);
  sync_to_disk(rows());
  std::uint64_t number = after + 1;
  for (; !rename_without_replacing(unfinished, checkpoint(number)); ++number) {
    if (errno != EEXIST) throw Error(checkpoint(number).filename().string(), ": ", std::strerror(errno));
  }
  sync_to_disk(path_);
  return number;
}

void CheckpointFolder::drop(std::uint64_t number, const std::string& run_id) const {
  const fs::path folder = checkpoint(number);
  const std::vector<fs::path> files = files_by_manifest(folder);
  if (files.empty()) return;
  if (files.size() != entries_of(folder).size()) return remove_with_folder(files, folder);  // others' files stay
  fs::rename(folder, new_unfinished(run_id));  // so that a kill cannot leave half of it
  drop_unfinished(run_id);
}

void CheckpointFolder::rewind(std::uint64_t number, const std::vector<StoredFile>& segments,
                              const std::string& run_id) const {
  drop_unfinished(run_id);
  for (const std::uint64_t present : numbers()) {
    if (present > number) drop(present, run_id);
  }
  std::set<std::string> kept;
  for (const StoredFile& segment : segments) kept.insert(segment.name);
  for (const fs::path& file : entries_of(rows())) {
    if (!kept.contains(file.filename().string()) && is_segment_of_an_attempt(file)) fs::remove(file);
  }
}

}  // namespace warpline::detail
