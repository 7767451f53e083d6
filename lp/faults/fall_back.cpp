#include "lp/faults/fall_back.hpp"

#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <atomic>

namespace warpline::detail {
namespace {

/// Kept off the heap, which may be corrupt by the time that it is needed.
struct Notice {
  std::atomic<int> ranks;
  std::atomic<bool> has_speculated;
  std::atomic<bool> is_announced;
  std::array<char, 32 << 10> remedy;
  void (*write_verdict)(std::string_view);
};
constinit Notice notice{};

iovec piece(std::string_view text) { return {const_cast<char*>(text.data()), text.size()}; }

void print_pieces(std::initializer_list<iovec> pieces) {
  [[maybe_unused]] const auto written = writev(STDERR_FILENO, pieces.begin(), static_cast<int>(pieces.size()));
}

}  // namespace

FallBack::FallBack(const std::string& command, void (*write_verdict)(std::string_view)) {
  if (notice.ranks++ > 0) return;
  std::string remedy = "run instead: " + command + " --sync conservative";
  if (command.empty() || remedy.size() >= notice.remedy.size()) remedy = "run it again with --sync conservative";
  notice.remedy.at(remedy.copy(notice.remedy.data(), remedy.size())) = '\0';
  notice.write_verdict = write_verdict;
}

FallBack::~FallBack() {
  if (--notice.ranks == 0) notice.has_speculated = notice.is_announced = false;
}

void FallBack::note_speculation() { notice.has_speculated.store(true, std::memory_order_relaxed); }

bool FallBack::has_speculated() { return notice.has_speculated; }

void FallBack::announce(std::string_view cause) {
  if (!notice.has_speculated || notice.is_announced.exchange(true)) return;
  notice.write_verdict("speculation");
  print_pieces({piece("warpline: "), piece(cause),
                piece(". The cause may be a handler that ran ahead, on a state that the sequential run never has. To "
                      "finish without speculation, with the same launcher, "),
                piece(notice.remedy.data()), piece("\n")});
}

void FallBack::give_up(std::string_view cause) {
  announce(cause);
  if (!notice.has_speculated) print_pieces({piece("warpline: "), piece(cause), piece("\n")});
  for (;;) syscall(SYS_exit_group, 1);  // the fault guard would intercept _exit
}

}  // namespace warpline::detail
