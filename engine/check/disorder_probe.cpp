#include "engine/check/disorder_probe.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <chrono>
#include <span>

#include "lp/faults/fault_guard.hpp"
#include "lp/faults/leak_sanitizer.hpp"
#include "lp/faults/signal_traps.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_lps_of_a_type = 1024;
constexpr std::size_t most_copies_of_an_lp = 3;
constexpr std::uint64_t first_chances = 8;

/// A copy of an LP between two fences of memory, which show any stray write. It is never destroyed.
class FencedLp {
 public:
  FencedLp(const LpType& type, const DisorderProbe::Copy& copy)
      : before_(copy.header),
        bytes_(static_cast<unsigned char*>(::operator new (type.size + 2 * fence, std::align_val_t{fence})),
               type.size + 2 * fence) {
    std::ranges::fill(bytes_, pattern);
    void* state = &bytes_[fence];
    lp_ = new (type.boxed ? &boxed_slot_ : static_cast<void*>(&bytes_[fence - sizeof(LpHeader)])) LpHeader(before_);
    if (type.boxed) lp_->boxed_state() = state;
    type.renew(state);
    type.assign(state, copy.state.get());
  }

  LpHeader& lp() { return *lp_; }
  bool is_intact() const {
    const auto is_untouched = [](unsigned char byte) { return byte == pattern; };
    const std::size_t header = lp_ == &boxed_slot_.header ? 0 : sizeof(LpHeader);
    return std::ranges::all_of(bytes_.first(fence - header), is_untouched) &&
           std::ranges::all_of(bytes_.last(fence), is_untouched) && lp_->id == before_.id &&
           lp_->rules == before_.rules && lp_->last_processed == before_.last_processed && lp_->type == before_.type &&
           lp_->events_to_snapshot == before_.events_to_snapshot;
  }

 private:
  static constexpr std::size_t fence = 4096;
  static constexpr unsigned char pattern = 0xa5;

  LpHeader before_;
  std::span<unsigned char> bytes_;
  struct {
    LpHeader header;
    void* state = nullptr;
  } boxed_slot_;
  LpHeader* lp_;
};

/// Returns whether the handler ended, if only by an exception.
bool run_guarded(FaultGuard& guard, Frame& frame, LpHeader& lp, const Event& event, bool is_speculative) {
  frame.lp = &lp;
  frame.extra_streams_owner = nullptr;
  const bool has_ended = guard.attempt([&] {
    guard.enter(event, is_speculative);
    try {
      frame.model.lp_types[lp.type].handlers[event.kind()](frame, event);
    } catch (...) {  // NOLINT(bugprone-empty-catch): a rollback undoes a failure
    }
    guard.exit();
  });
  has_ended ? frame.discard_effects() : frame.abandon_effects();
  return has_ended;
}

/// Keeps the child process from printing or dumping core.
void go_silent() {
  const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  const rlimit no_core_files{0, 0};
  setrlimit(RLIMIT_CORE, &no_core_files);
}

}  // namespace

const char* DisorderProbe::damage_by(const Event& event, Copy before) {
  if (disable_leak_sanitizer != nullptr) return nullptr;  // a sanitizer would end the child at any fault
  const LpHeader header = before.header;
  auto& pasts = pasts_[header.type];
  if (pasts.size() >= most_lps_of_a_type && !pasts.contains(header.id)) return nullptr;
  std::deque<Copy>& past = pasts[header.id];

  // An event that an LP scheduled for itself cannot run on a state from before it was scheduled.
  const bool is_own = event.key().sender() == header.id;
  std::deque<Copy> unaware;
  while (is_own && !past.empty() && past.front().header.sequence <= event.key().sequence) {
    unaware.push_back(std::move(past.front()));
    past.pop_front();
  }

  Outcome outcome = Outcome::harmless;
  if (Tally& tally = tallies_[{header.type, event.kind()}]; !past.empty() && !tally.is_slow) {
    if (++tally.chances <= first_chances || std::has_single_bit(tally.chances))
      outcome = try_in_child(event, before, past);
    tally.is_slow = outcome == Outcome::slow && tally.chances > 2;
  }

  // In the later states this event was already pending, so no later event could have run on them before it.
  if (is_own) {
    past = std::move(unaware);
  } else {
    past.push_back(std::move(before));
    if (past.size() > most_copies_of_an_lp) past.pop_front();
  }
  if (outcome == Outcome::wrote_outside) return "wrote outside its LP";
  return outcome == Outcome::died ? "corrupted the heap, or left the process unable to go on" : nullptr;
}

DisorderProbe::Outcome DisorderProbe::try_in_child(const Event& event, const Copy& before,
                                                   const std::deque<Copy>& past) {
  const pid_t child = fork();
  if (child == 0) {
    Outcome outcome = Outcome::died;
    // A crash between the trials must not reach the fault guard of the real event.
    FaultGuard().attempt([&]() noexcept { outcome = try_here(event, before, past); });
    _exit(static_cast<int>(outcome));
  }
  int status = 0;
  pid_t ended = -1;
  while (child > 0 && (ended = waitpid(child, &status, 0)) < 0 && errno == EINTR) {
  }
  if (ended < 0) return Outcome::harmless;  // nothing was learnt
  if (WIFSIGNALED(status) && (WTERMSIG(status) == SIGINT || WTERMSIG(status) == SIGTERM || WTERMSIG(status) == SIGKILL))
    return Outcome::harmless;
  const auto outcome = static_cast<Outcome>(WEXITSTATUS(status));
  return WIFEXITED(status) && outcome >= Outcome::harmless && outcome <= Outcome::died ? outcome : Outcome::died;
}

DisorderProbe::Outcome DisorderProbe::try_here(const Event& event, const Copy& before, const std::deque<Copy>& past) {
  go_silent();
  give_vectors_a_spare();
  SignalTraps::after_fork();
  const SignalTraps traps(true);
  FaultGuard guard;
  const LpType& type = frame_.model.lp_types[before.header.type];
  const auto run_in_order = [&] { return run_guarded(guard, frame_, FencedLp(type, before).lp(), event, false); };

  // If the event fails or is slow in the child even on its true state, a trial would prove nothing.
  constexpr unsigned seconds_for_true_event = 5;
  signal(SIGALRM, [](int /*number*/) { _exit(static_cast<int>(Outcome::slow)); });
  alarm(seconds_for_true_event);
  const auto start = std::chrono::steady_clock::now();
  frame_.discard_effects();
  if (!run_in_order() || std::chrono::steady_clock::now() - start > std::chrono::seconds(1)) return Outcome::slow;
  signal(SIGALRM, SIG_DFL);
  alarm(60);

  bool is_slow = false;
  for (const Copy& copy : past) {
    FencedLp fenced(type, copy);
    const bool has_ended = run_guarded(guard, frame_, fenced.lp(), event, true);
    if (!fenced.is_intact()) return Outcome::wrote_outside;
    is_slow |= !has_ended && guard.fault().is_cut();
    if (!has_ended || !type.boxed) continue;

    // Runs the event again on a state that is then copied and freed, as the engine would. That shows damage to the
    // heap.
    fenced.lp() = copy.header;
    void* state = fenced.lp().boxed_state() = type.clone(copy.state.get());
    if (!run_guarded(guard, frame_, fenced.lp(), event, true)) continue;
    type.destroy(type.clone(state));
    type.destroy(state);
  }
  alarm(seconds_for_true_event);
  if (!run_in_order()) return Outcome::died;
  return is_slow ? Outcome::slow : Outcome::harmless;
}

}  // namespace warpline::detail
