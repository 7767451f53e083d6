#include "lp/faults/fall_back.hpp"

#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <climits>
#include <cstdlib>

namespace warpline::detail {
namespace {

/// Kept off the heap, which may be corrupt by the time that it is needed.
struct Notice {
  std::atomic<int> ranks;
  std::atomic<bool> has_speculated;
  std::atomic<bool> is_announced;
  std::array<char, 32 << 10> remedy;
  std::array<char, PATH_MAX> verdict_path;
};
constinit Notice notice{};

template <std::size_t Size>
void keep(std::string_view text, std::array<char, Size>& place) {
  place[text.copy(place.data(), Size - 1)] = '\0';
}

iovec piece(std::string_view text) { return {const_cast<char*>(text.data()), text.size()}; }

void write_pieces(int file, std::initializer_list<iovec> pieces) {
  [[maybe_unused]] const auto written = writev(file, pieces.begin(), static_cast<int>(pieces.size()));
}

}  // namespace

FallBack::FallBack(const std::string& command) {
  if (notice.ranks++ > 0) return;
  std::string remedy = "run instead: " + command + " --sync conservative";
  if (command.empty() || remedy.size() >= notice.remedy.size()) remedy = "run it again with --sync conservative";
  keep(remedy, notice.remedy);
  const char* path = std::getenv("WARPLINE_VERDICT");  // NOLINT(concurrency-mt-unsafe): nothing here sets variables
  keep(path != nullptr ? path : "", notice.verdict_path);
}

FallBack::~FallBack() {
  if (--notice.ranks == 0) notice.has_speculated = notice.is_announced = false;
}

void FallBack::note_speculation() { notice.has_speculated.store(true, std::memory_order_relaxed); }

bool FallBack::has_speculated() { return notice.has_speculated; }

void FallBack::announce(std::string_view cause) {
  if (!notice.has_speculated || notice.is_announced.exchange(true)) return;
  if (const int file = open(notice.verdict_path.data(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666); file >= 0) {
    write_pieces(file, {piece("speculation\n")});
    close(file);
  }
  write_pieces(STDERR_FILENO,
               {piece("warpline: "), piece(cause),
                piece(". The cause may be a handler that ran ahead, on a state that the sequential run never has. To "
                      "finish without speculation, with the same launcher, "),
                piece(notice.remedy.data()), piece("\n")});
}

void FallBack::give_up(std::string_view cause) {
  announce(cause);
  if (!notice.has_speculated) write_pieces(STDERR_FILENO, {piece("warpline: "), piece(cause), piece("\n")});
  for (;;) syscall(SYS_exit_group, 1);  // _exit would be taken for the handler's
}

}  // namespace warpline::detail
