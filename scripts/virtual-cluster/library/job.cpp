#include "job.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <map>

#include "../settings.hpp"

namespace virtual_cluster {
namespace {

struct JobState {
  std::array<bool, max_ranks> has_finalized{};
  bool has_printed_error = false;
};
JobState* job_state = nullptr;
int own_rank = -1;

void print_error(const std::string& cause) {
  if (job_state != nullptr && job_state->has_printed_error) return;
  if (job_state != nullptr) job_state->has_printed_error = true;
  const std::string place = own_rank < 0 ? "" : "rank " + std::to_string(own_rank) + ": ";
  std::fprintf(stderr, "%s: error: %s%s\n", program_name, place.c_str(), cause.c_str());
}

class Supervisor {
 public:
  /// The signals are blocked before the first fork, so that none is missed.
  Supervisor() {
    sigemptyset(&watched_);
    for (const int number : {SIGCHLD, SIGALRM, SIGINT, SIGTERM, SIGUSR1, SIGUSR2}) sigaddset(&watched_, number);
    sigprocmask(SIG_BLOCK, &watched_, &program_mask_);
    program_child_handler_ = std::signal(SIGCHLD, SIG_DFL);
  }

  /// True in the new process.
  bool fork_rank(int rank) {
    const pid_t supervisor = getpid();
    const pid_t child = fork();
    if (child < 0) end_job("cannot start rank " + std::to_string(rank) + ": " + std::strerror(errno), 1);
    if (child > 0) {
      running_[child] = rank;
      return false;
    }
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != supervisor) _exit(1);
    std::signal(SIGCHLD, program_child_handler_);
    sigprocmask(SIG_SETMASK, &program_mask_, nullptr);
    return true;
  }

  /// Returns the highest exit code, if all ranks end in good order.
  int wait_for_ranks() {
    while (!running_.empty()) {
      siginfo_t info{};
      const int number = sigwaitinfo(&watched_, &info);
      if (number == SIGCHLD) {
        reap();
      } else if (number == SIGALRM) {
        if (stop_signal_ != 0) end_interrupted();
      } else if (number > 0) {
        pass_on(info);
      }
    }
    return exit_code_;
  }

 private:
  /// How long the program may take to stop by itself after SIGINT or SIGTERM.
  static constexpr unsigned grace_seconds = 10;

  void pass_on(const siginfo_t& info) {
    const bool came_from_terminal = info.si_code == SI_KERNEL;  // which has signalled the ranks too
    if (!came_from_terminal)
      for (const auto& [process, rank] : running_) kill(process, info.si_signo);
    if (stop_signal_ == 0 && (info.si_signo == SIGINT || info.si_signo == SIGTERM)) {
      stop_signal_ = info.si_signo;
      alarm(grace_seconds);
    }
  }

  void reap() {
    int status = 0;
    for (pid_t process = 0; (process = waitpid(-1, &status, WNOHANG)) > 0;)
      if (const auto ended = running_.extract(process)) note_exit(ended.mapped(), status);
  }

  void note_exit(int rank, int status) {
    const std::string subject = "rank " + std::to_string(rank);
    if (WIFSIGNALED(status)) {
      const int number = WTERMSIG(status);
      if (number == stop_signal_) end_interrupted();
      end_job(subject + " died of signal " + std::to_string(number) + " (" + strsignal(number) + ")", 128 + number);
    }
    const int code = WEXITSTATUS(status);
    if (!job_state->has_finalized[rank])
      end_job(subject + " exited with code " + std::to_string(code) + " before MPI_Finalize", std::max(code, 1));
    exit_code_ = std::max(exit_code_, code);
  }

  [[noreturn]] void end_interrupted() { end_job("interrupted", 128 + stop_signal_); }

  [[noreturn]] void end_job(const std::string& cause, int exit_code) {
    for (const auto& [process, rank] : running_) kill(process, SIGKILL);
    for (const auto& [process, rank] : running_) waitpid(process, nullptr, 0);
    fail(cause, exit_code);
  }

  std::map<pid_t, int> running_;
  sigset_t watched_{};
  sigset_t program_mask_{};
  sighandler_t program_child_handler_ = nullptr;
  int stop_signal_ = 0;
  int exit_code_ = 0;
};

}  // namespace

int fork_ranks(int count, const std::function<void()>& report) {
  job_state = make_shared_between_ranks<JobState>();
  std::fflush(nullptr);  // or every rank would print what is buffered
  Supervisor supervisor;
  for (int rank = 0; rank < count; ++rank) {
    if (!supervisor.fork_rank(rank)) continue;
    // As under mpirun, standard input goes to rank 0 alone.
    if (rank > 0) dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    return own_rank = rank;
  }
  const int exit_code = supervisor.wait_for_ranks();
  report();
  _exit(exit_code);
}

void mark_finalized() { job_state->has_finalized[own_rank] = true; }

void fail(const std::string& cause, int exit_code) {
  print_error(cause);
  _exit(exit_code);
}

void* map_shared(std::size_t bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED)
    fail("cannot reserve " + std::to_string(bytes >> 20) + " MB of address space (see ulimit -v)");
  return memory;
}

}  // namespace virtual_cluster
