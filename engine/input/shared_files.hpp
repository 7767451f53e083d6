#pragma once

#include <map>
#include <string>

namespace warpline::detail {

/// Contents of files that the root has read for all ranks. While it lives, this thread's readers take them from here,
/// so that thousands of ranks do not each open the same file.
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

  std::map<std::string, std::string> contents;  // by path

 private:
  static inline constinit thread_local const SharedFiles* current_ = nullptr;
  const SharedFiles* outer_;
};

}  // namespace warpline::detail
