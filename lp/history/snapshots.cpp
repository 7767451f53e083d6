#include "lp/history/snapshots.hpp"

#include <cmath>
#include <utility>

namespace warpline::detail {
namespace {

constexpr std::uint64_t snapshots_per_sample = 32;
constexpr std::uint64_t snapshots_per_size = 512;  // of a small state
constexpr std::size_t small_state_bytes = 4 << 10;
constexpr double seconds_of_a_step = 20e-9;
constexpr double longest_interval = 4096;
constexpr std::size_t least_room_for_steps = 8 << 20;
constexpr std::size_t most_spare_snapshot_bytes = 4 << 20;

/// A moving mean in which one pause of the process cannot count for much.
void blend(double& mean, std::chrono::duration<double> sample) {
  mean = mean == 0 ? sample.count() : mean + (std::min(sample.count(), 8 * mean) - mean) / 8;
}

}  // namespace

Snapshots::Snapshots(const LpStore& lps, History& history, Frame& frame, unsigned fixed_interval, std::size_t budget)
    : lps_(lps),
      history_(history),
      frame_(frame),
      fixed_interval_(fixed_interval),
      budget_(budget),
      types_(frame.model.lp_types.size()) {}

void Snapshots::forget_lps() {
  for (Base& base : bases_) drop(base);
  bases_ = std::vector<Base>();
}

Snapshots::~Snapshots() {
  forget_lps();
  for (std::size_t type = 0; type < types_.size(); ++type) {
    for (void* snapshot : types_[type].unused) frame_.model.lp_types[type].destroy(snapshot);
  }
}

bool Snapshots::prefers_record(const LpHeader& lp) {
  // Records cost as much as the snapshot that they may spare before a chain ends, so neither choice can lose much.
  PerType& type = types_[lp.type];
  if (++type.safe_events < (fixed_interval_ != 0 ? fixed_interval_ : 2 * type.events_per_snapshot())) return true;
  type.safe_events = 0;
  return false;
}

void Snapshots::start_chain(Record& record, LpHeader& lp) {
  PerType& type = types_[lp.type];
  // The first copies are all timed, so that the interval is soon right.
  const bool sampled = type.snapshots % snapshots_per_sample == 0;
  const bool timed = (sampled || type.snapshots < snapshots_per_sample) && fixed_interval_ == 0;
  // Opening an archive costs many copies of a small state.
  const bool is_known_small = type.snapshots >= snapshots_per_size && type.state_bytes < small_state_bytes;
  if (is_known_small ? type.snapshots % snapshots_per_size == 0 : sampled) measure_size(lp, lp.boxed_state());
  ++type.snapshots;
  if (bases_.empty()) bases_.resize(lps_.size());
  const Clock::time_point start = timed ? Clock::now() : Clock::time_point{};
  record.snapshot = take_snapshot(lp, lp.boxed_state());
  history_.charge(record, type.state_bytes);
  if (timed) {
    event_start_ = Clock::now();
    blend(type.save_seconds, *event_start_ - start);
  }
  const bool has_room = base_bytes_ + type.state_bytes <= budget_;
  lp.events_to_snapshot = has_room ? interval_of(bases_[record.event.target], type) : 1;
  // A snapshot costs as much again by what it drives out of the cache.
  seconds_saving_ += 2 * type.save_seconds + lp.events_to_snapshot * seconds_of_a_step;
}

void Snapshots::end_timing(PerType& type) {
  blend(type.event_seconds, Clock::now() - *event_start_);
  event_start_.reset();
  type.events -= type.events / 50;  // so that intervals follow a run whose behaviour changes
  type.rollbacks *= 0.98;
}

std::uint16_t Snapshots::interval_of(const Base& base, const PerType& type) const {
  if (fixed_interval_ != 0) return static_cast<std::uint16_t>(std::min<double>(fixed_interval_, longest_interval));
  if (type.event_seconds == 0) return 1;
  // An LP is like its type until it shows otherwise, and rollbacks are rare until they happen.
  const double of_type = static_cast<double>(type.events + 256) / (type.rollbacks + 1);
  const double events_per_rollback = (base.events + of_type) / (base.rollbacks + 1);
  const double best = std::sqrt(2 * events_per_rollback * type.events_per_snapshot());
  const std::size_t room_of_lp = least_room_for_steps / lps_.size() + type.state_bytes / 4;
  const auto most = static_cast<double>(std::max<std::size_t>(4, room_of_lp / sizeof(Event)));
  return static_cast<std::uint16_t>(std::clamp(best, 1.0, std::min(most, longest_interval)));
}

void Snapshots::measure_size(const LpHeader& lp, const void* state) {
  const LpType& lp_type = lps_.type_of(lp);
  std::size_t& bytes = types_[lp.type].state_bytes;
  scratch_.clear();
  if (!lp_type.trivial) lp_type.encode(state, scratch_);
  bytes = std::max({lp_type.size, scratch_.size(), bytes - bytes / 4});
}

void* Snapshots::take_snapshot(const LpHeader& lp, const void* state) {
  std::vector<void*>& unused = types_[lp.type].unused;
  if (unused.empty()) return lps_.type_of(lp).clone(state);
  lps_.type_of(lp).assign(unused.back(), state);  // keeps the capacity of its containers
  void* snapshot = unused.back();
  unused.pop_back();
  return snapshot;
}

void Snapshots::restore(History::Position position, const void* snapshot, LpHeader& lp) {
  const std::uint32_t index = history_[position].event.target;
  ++types_[lp.type].rollbacks;
  ++bases_[index].rollbacks;
  chain_.clear();
  while (snapshot == nullptr) {
    const LpHeader& before = history_[position].before();
    Record* older = history_.follow(before, index, position);
    if (older == nullptr) break;
    position = before.last_record;
    if (!older->is(Record::boxed_state)) continue;
    chain_.push_back(older);
    snapshot = older->snapshot;
  }
  const Base* base = snapshot == nullptr ? &bases_.at(index) : nullptr;
  lps_.type_of(lp).assign(lp.boxed_state(), base != nullptr ? base->snapshot : snapshot);
  std::size_t coasted = chain_.size();
  if (base != nullptr) {
    lp = base->header;
    for (const Event& step : base->steps) coast(lp, step);
    coasted += base->steps.size();
  }
  std::reverse(chain_.begin(), chain_.end());
  for (Record* record : chain_) coast(lp = record->before(), record->event);
  restoring_work_ += static_cast<std::uint64_t>(types_[lp.type].events_per_snapshot()) + coasted / 2;
}

void Snapshots::coast(LpHeader& lp, const Event& event) {
  frame_.now = event.key();
  frame_.lp = &lp;
  frame_.rules = &lps_.rules_of(lp);
  TimerLedger* const timers = std::exchange(frame_.timers, nullptr);
  lps_.type_of(lp).handlers[event.kind()](frame_, event);
  frame_.discard_effects();
  frame_.timers = timers;
}

void Snapshots::discard(Record& record) {
  if (record.snapshot != nullptr) recycle(record.before().type, record.snapshot);
}

void Snapshots::retire_at_end_of_chain(Record& record) {
  Base& base = bases_[record.event.target];
  base.events = 0.9F * base.events + static_cast<float>(base.steps.size() + 1);
  base.rollbacks *= 0.9F;
  drop(base);
  if (!record.is(Record::continued)) {
    discard(record);
    frame_.payloads.release(record.event);
    return;
  }
  base.snapshot = record.snapshot;
  base.header = record.before();
  base.state_bytes = types_[base.header.type].state_bytes;
  base_bytes_ += base.state_bytes;
  add_step(base, record.event);
}

void Snapshots::recycle(std::uint8_t type, void* snapshot) {
  PerType& per_type = types_[type];
  if (per_type.unused.size() * per_type.state_bytes < std::min(budget_, most_spare_snapshot_bytes)) {
    per_type.unused.push_back(snapshot);
  } else {
    frame_.model.lp_types[type].destroy(snapshot);
  }
}

void Snapshots::drop(Base& base) {
  if (base.snapshot == nullptr) return;
  if (base.payload_bytes > 0) {
    for (const Event& step : base.steps) frame_.payloads.release(step);
  }
  base_bytes_ -= base.steps.size() * sizeof(Event) + base.state_bytes + std::exchange(base.payload_bytes, 0);
  base.steps.clear();
  recycle(base.header.type, std::exchange(base.snapshot, nullptr));
}

}  // namespace warpline::detail
