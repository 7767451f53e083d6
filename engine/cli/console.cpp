#include "engine/cli/console.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "engine/cluster/cluster.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

constexpr std::string_view erase_to_end = "\033[K";

/// A new descriptor for the terminal that shows standard error, or -1.
int open_terminal() {
  const char* kind = std::getenv("TERM");
  if (kind != nullptr && std::string_view(kind) == "dumb") return -1;
  if (isatty(STDERR_FILENO) != 0) return fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

  // mpirun gives a rank a pipe as standard error, wherever it then sends the text.
  std::error_code ignored;
  if (!launched_by_mpi() || !std::filesystem::is_fifo("/proc/self/fd/2", ignored)) return -1;
  const std::string launchers = concat("/proc/", getppid(), "/fd/2");
  if (!std::filesystem::is_character_file(launchers, ignored)) return -1;
  const int descriptor = open(launchers.c_str(), O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0 || isatty(descriptor) != 0) return descriptor;
  close(descriptor);
  return -1;
}

/// In one write, so that the lines of several ranks do not mix.
void write_error(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

}  // namespace

Console::Console() : terminal_(open_terminal()) {}

Console::~Console() {
  if (is_terminal()) close(terminal_);
}

std::size_t Console::columns() const {
  winsize size{};
  return ioctl(terminal_, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void Console::print_line(std::string_view text) {
  // Another rank may have drawn the bar.
  write_error(is_terminal() ? concat("\r", erase_to_end, text, "\n") : concat(text, "\n"));
  shows_bar_ = false;
}

void Console::draw_bar(std::string_view text) {
  write_error(concat("\r", text, erase_to_end));
  shows_bar_ = true;
}

void Console::erase_bar() {
  if (shows_bar_) write_error(concat("\r", erase_to_end));
  shows_bar_ = false;
}

void print_result(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) return;
  throw Error("cannot write to standard output: ", std::strerror(errno));
}

}  // namespace warpline::detail
