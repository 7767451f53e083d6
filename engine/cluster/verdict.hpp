#pragma once

#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

namespace warpline::detail {

inline bool is_verdict(std::string_view text) {
  constexpr std::array<std::string_view, 6> words = {"running", "speculation", "0", "1", "2", "75"};
  return std::ranges::any_of(words, [&](std::string_view word) {
    return text.starts_with(word) && (text.substr(word.size()) == "\n" || text.substr(word.size()) == " signalled\n");
  });
}

/// Tells a batch script the state of the run, in the file that WARPLINE_VERDICT names. A launcher's exit code would not
/// tell a model's error from a lost rank. A link, or a file that holds anything else, is left alone. This allocates
/// nothing, so a dying rank may call it.
inline void write_verdict(std::string_view verdict) {
  const char* path = std::getenv("WARPLINE_VERDICT");
  const int file = path == nullptr ? -1 : open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666);
  if (file < 0) return;
  std::array<char, 32> old{};
  const ssize_t size = pread(file, old.data(), old.size(), 0);
  const bool is_own = size == 0 || (size > 0 && is_verdict({old.data(), static_cast<std::size_t>(size)}));
  // The rank that failed may have written that speculation was the cause. That is more useful, so it stays.
  const bool is_known = verdict == "1" && std::string_view(old.data(), 12) == "speculation\n";
  char line_end = '\n';
  const std::array<iovec, 2> line = {{{const_cast<char*>(verdict.data()), verdict.size()}, {&line_end, 1}}};
  if (is_own && !is_known && ftruncate(file, 0) == 0) [[maybe_unused]]
    const ssize_t written = writev(file, line.data(), 2);
  close(file);
}

}  // namespace warpline::detail
