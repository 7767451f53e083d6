#include "engine/scheduler/monitor.hpp"

#include <utility>

namespace warpline::detail {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t unbounded_batch = 1 << 16;
constexpr std::size_t most_samples = 256;
constexpr double default_checkpoint_seconds = 600;

}  // namespace

Monitor::Monitor(const Options& options, int rank, MemoryBudget budget, Clock::time_point run_began)
    : options_(options),
      rank_(rank),
      budget_(std::move(budget)),
      run_began_(run_began),
      longest_batch_(options.tuning.ignores_wall_clock ? unbounded_batch : 1) {}

void Monitor::start() {
  if (options_.tuning.ignores_wall_clock) return;
  now_ = last_round_ = Clock::now();
  if (!std::exchange(has_started_, true)) began_ = set_off_ = now_;
}

void Monitor::after_batch(std::size_t events) {
  if (options_.tuning.ignores_wall_clock || events == 0) return;
  const Clock::time_point before = std::exchange(now_, Clock::now());
  if (now_ - before > milliseconds(4)) {
    longest_batch_ = std::max<std::size_t>(1, events / 2);
  } else if (now_ - before < milliseconds(1)) {
    longest_batch_ = std::min(unbounded_batch, 2 * longest_batch_);
  }
}

void Monitor::after_wait() {
  const Clock::time_point now = options_.tuning.ignores_wall_clock ? now_ + Clock::duration(1) : Clock::now();
  waited_ += now - std::exchange(now_, now);
}

double Monitor::share_waited() const {
  return std::chrono::duration<double>(waited_) / (now_ - last_round_ + Clock::duration(1));
}

bool Monitor::round_is_overdue() const { return now_ - last_round_ > milliseconds(5); }

void Monitor::ask_for(Round::Flag flag, double in_seconds) {
  start();  // the clock is not read during a rest
  requests_[flag] = seconds() + in_seconds;
}

void Monitor::contribute(Round& round) {
  last_round_ = now_;
  waited_before_ += std::exchange(waited_, {});
  round.memory = private_memory_;
  for (auto& [flag, due] : requests_) {
    if (seconds() < due) continue;
    round.flags |= flag;
    due = forever;
  }
  if (options_.interrupted && options_.interrupted()) round.flags |= Round::interrupt;
  const auto have_passed = [this](double seconds, Clock::time_point since) {
    return now_ - since > std::chrono::duration<double>(seconds);
  };
  if (options_.time_limit > 0 && have_passed(options_.time_limit, run_began_)) round.flags |= Round::interrupt;
  const double period = options_.checkpoint_every > 0 ? options_.checkpoint_every : default_checkpoint_seconds;
  if (!options_.checkpoint.empty() && have_passed(period, set_off_)) round.flags |= Round::checkpoint;
}

void Monitor::after_round(const Round& round, const RankStatus& status) {
  if (options_.tuning.ignores_wall_clock) {
    now_ += milliseconds(4);
    last_round_ = now_;
    return;
  }
  now_ = Clock::now();
  if (seconds() >= next_memory_check_) {
    next_memory_check_ = seconds() + 0.02;
    memory_ = resident_bytes();
    private_memory_ = private_bytes();
    budget_.require_room(private_memory_, round.memory);
  }
  if (seconds() >= next_sample_) add_sample(status);
  if (rank_ == 0 && options_.on_progress && seconds() >= next_progress_) {
    next_progress_ = seconds() + 0.1;
    options_.on_progress({status.gvt, round.committed, round.rolled_back, seconds()});
  }
}

void Monitor::add_sample(const RankStatus& status) {
  if (samples_.size() == most_samples) {  // keep every other one, and go on at half the rate
    for (std::size_t index = 0; index < most_samples / 2; ++index) samples_[index] = samples_[2 * index];
    samples_.resize(most_samples / 2);
    sample_period_ *= 2;
  }
  next_sample_ = seconds() + sample_period_;
  const Time gvt = status.gvt < forever ? status.gvt : samples_.empty() ? 0 : samples_.back().gvt;
  samples_.push_back(
      {rank_, seconds(), gvt, status.committed, status.rolled_back, status.window, memory_, status.lps, placement_});
}

const std::vector<Sample>& Monitor::close_samples(const RankStatus& status) {
  add_sample(status);
  return samples_;
}

}  // namespace warpline::detail
