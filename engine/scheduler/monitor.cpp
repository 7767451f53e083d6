#include "engine/scheduler/monitor.hpp"

#include "lp/memory/pages.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_samples = 256;
constexpr double default_checkpoint_seconds = 600;

double checkpoint_period(const Options& options) {
  if (options.checkpoint.empty()) return forever;
  return options.checkpoint_every > 0 ? options.checkpoint_every : default_checkpoint_seconds;
}

}  // namespace

Monitor::Monitor(const Options& options, MemoryBudget budget, Clock::time_point run_began)
    : options_(options), budget_(std::move(budget)), run_began_(run_began) {
  due_.checkpoint = checkpoint_period(options);
}

double Monitor::tick(double pretended) {
  using Seconds = std::chrono::duration<double>;
  if (!began_) {
    began_ = Clock::now();
    if (options_.time_limit > 0) due_.interrupt = options_.time_limit - Seconds(*began_ - run_began_).count();
  }
  return now_ = options_.tuning.ignores_wall_clock ? now_ + pretended : Seconds(Clock::now() - *began_).count();
}

void Monitor::note_checkpoint() { due_.checkpoint = tick() + checkpoint_period(options_); }

void Monitor::contribute(Round& round) {
  round.memory = private_memory_;
  for (auto& [request, due] : requests_) {
    if (now_ < due) continue;
    round.flags |= request;
    due = forever;
  }
  if ((options_.interrupted && options_.interrupted()) || now_ > due_.interrupt) round.flags |= Round::interrupt;
  if (now_ > due_.checkpoint) round.flags |= Round::checkpoint;
}

void Monitor::after_round(const Round& round, const Sample& state) {
  tick(4e-3);
  if (options_.tuning.ignores_wall_clock) return;
  follow_heap();
  if (now_ >= due_.memory_check) {
    due_.memory_check = now_ + 0.02;
    memory_ = resident_bytes();
    private_memory_ = private_bytes();
    budget_.require_room(private_memory_, round.memory);
  }
  if (now_ >= due_.sample) close_samples(state);
  if (state.rank == 0 && options_.on_progress && now_ >= due_.progress) {
    due_.progress = now_ + 0.1;
    options_.on_progress({state.gvt, static_cast<std::uint64_t>(round.effort.committed),
                          static_cast<std::uint64_t>(round.effort.rolled_back), now_});
  }
}

const std::vector<Sample>& Monitor::close_samples(const Sample& state) {
  if (samples_.size() == most_samples) {  // keep every other one, and go on at half the rate
    for (std::size_t index = 0; index < most_samples / 2; ++index) samples_[index] = samples_[2 * index];
    samples_.resize(most_samples / 2);
    sample_period_ *= 2;
  }
  due_.sample = now_ + sample_period_;
  const Time gvt = state.gvt < forever ? state.gvt : samples_.empty() ? 0 : samples_.back().gvt;
  samples_.push_back(
      {state.rank, now_, gvt, state.committed, state.rolled_back, state.window, memory_, state.lps, placement_});
  return samples_;
}

}  // namespace warpline::detail
