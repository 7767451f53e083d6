#pragma once

#include <cstdint>
#include <future>
#include <map>
#include <string>

namespace warpline::detail {

/// Contents of files that the root has read for all ranks. While it lives, this thread's readers take them from here,
/// so that thousands of ranks do not each open the same file. It also keeps what was read from a pipe, which gives its
/// bytes only once, for the checksum and for further readers.
class SharedFiles {
 public:
  SharedFiles() : outer_(current_) { current_ = this; }
  SharedFiles(const SharedFiles&) = delete;
  SharedFiles& operator=(const SharedFiles&) = delete;
  ~SharedFiles() { current_ = outer_; }

  /// Null for a file that is not shared.
  static const std::string* find(const std::string& path) {
    return current_ != nullptr && current_->contents.contains(path) ? &current_->contents.at(path) : nullptr;
  }

  /// Not valid for a file that is not tapped.
  static std::shared_future<std::uint32_t> tap_of(const std::string& path) {
    if (current_ == nullptr || !current_->taps.contains(path)) return {};
    return current_->taps.at(path);
  }

  static void keep(const std::string& path, std::string bytes) {
    if (current_ != nullptr) current_->contents[path] = std::move(bytes);
  }

  std::map<std::string, std::string> contents;                    // by path
  std::map<std::string, std::shared_future<std::uint32_t>> taps;  // the checksums of pipes, once they are drained

 private:
  static inline constinit thread_local SharedFiles* current_ = nullptr;
  SharedFiles* outer_;
};

}  // namespace warpline::detail
