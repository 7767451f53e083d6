#include "engine/cli/pipes.hpp"

#include <fcntl.h>
#include <libdeflate.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <cstring>
#include <optional>
#include <thread>

#include "engine/cluster/held_signals.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

std::optional<int> pipe_descriptor(std::string_view path) {
  int descriptor = path == "/dev/stdin" ? STDIN_FILENO : -1;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    if (path.starts_with(folder)) std::from_chars(path.data() + folder.size(), path.data() + path.size(), descriptor);
  }
  struct stat status {};
  if (fstat(descriptor, &status) != 0 || !S_ISFIFO(status.st_mode)) return std::nullopt;
  return descriptor;
}

bool write_whole(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

/// Copies to the end, and closes both.
std::uint32_t relay(int from, int to) {
  std::uint32_t crc = 0;
  std::array<char, 1 << 16> block{};
  while (true) {
    pollfd awaited{from, POLLIN, 0};
    poll(&awaited, 1, -1);  // the parent may have made the pipe non-blocking
    const ssize_t size = read(from, block.data(), block.size());
    if (size < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (size <= 0 || !write_whole(to, {block.data(), static_cast<std::size_t>(size)})) break;
    crc = libdeflate_crc32(crc, block.data(), static_cast<std::size_t>(size));
  }
  close(from);
  close(to);
  return crc;
}

[[noreturn]] void fail_on_pipe(const std::string& path) {
  throw Error(path, ": cannot pass on the bytes of the pipe: ", std::strerror(errno));
}

}  // namespace

std::shared_future<std::uint32_t> tap_pipe(const std::string& path) {
  const std::optional<int> descriptor = pipe_descriptor(path);
  if (!descriptor) return {};
  const int source = fcntl(*descriptor, F_DUPFD_CLOEXEC, 0);
  std::array<int, 2> ends{};
  if (source < 0 || pipe2(ends.data(), O_CLOEXEC) != 0 || dup2(ends[0], *descriptor) < 0) fail_on_pipe(path);
  close(ends[0]);
  std::packaged_task<std::uint32_t(int, int)> task(relay);
  std::shared_future<std::uint32_t> crc = task.get_future();
  const HeldSignals held;
  std::thread(std::move(task), source, ends[1]).detach();  // a run that fails must not wait for the pipe
  return crc;
}

void refill_pipe(const std::string& path, std::string_view bytes) {
  // On all ranks but the first, standard input is /dev/null.
  const std::optional<int> descriptor = path == "/dev/stdin" ? STDIN_FILENO : pipe_descriptor(path);
  if (!descriptor) return;
  const int copy = memfd_create("input", MFD_CLOEXEC);
  if (copy < 0 || !write_whole(copy, bytes) || lseek(copy, 0, SEEK_SET) != 0 || dup2(copy, *descriptor) < 0)
    fail_on_pipe(path);
  close(copy);
}

}  // namespace warpline::detail
