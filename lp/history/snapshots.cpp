#include "lp/history/snapshots.hpp"

#include <cmath>
#include <utility>

#include "lp/memory/prefetch.hpp"

namespace warpline::detail {
namespace {

constexpr std::uint64_t snapshots_per_sample = 32;
constexpr std::uint64_t snapshots_per_size = 512;  // of a small state
constexpr std::size_t small_state_bytes = 4 << 10;
constexpr double seconds_of_logging = 20e-9;  // an event, with its record
// A payload that a trail keeps has left the cache when it is freed, and the next one gets that cold memory.
constexpr double seconds_of_a_kept_box = 300e-9;
constexpr double seconds_of_a_kept_byte = 0.1e-9;
constexpr double seconds_of_scheduling = 50e-9;
constexpr double cache_factor = 2;  // a snapshot costs as much again by what it drives out of the cache
constexpr double longest_interval = 4096;
constexpr double cached_step_bytes = 1 << 20;
constexpr std::size_t least_room_for_steps = 8 << 20;
constexpr std::size_t most_prefetched_bytes = 1024;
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
      format_(frame.model.event_types),
      fixed_interval_(fixed_interval),
      budget_(budget),
      types_(frame.model.lp_types.size()) {}

void Snapshots::clear() {
  for (Tip& tip : tips_) {
    if (tip.trail != nullptr) recycle(detach(tip));
  }
  tips_ = std::vector<Tip>();
}

Snapshots::~Snapshots() {
  clear();
  for (const PerType& type : types_) {
    for (Trail* trail : type.unused) destroy(trail);
  }
}

bool Snapshots::prefers_record(const LpHeader& lp) {
  // Records cost as much as the snapshot that they may spare before a trail ends, so neither choice can lose much.
  PerType& type = types_[lp.type];
  const double records_per_snapshot = type.save_seconds / type.logging_seconds();
  if (++type.safe_events < (fixed_interval_ != 0 ? fixed_interval_ : records_per_snapshot)) return true;
  type.safe_events = 0;
  return false;
}

void Snapshots::start_trail(Record& record, LpHeader& lp) {
  PerType& type = types_[lp.type];
  // The first copies are all timed, so that the interval is soon right.
  const bool sampled = type.snapshots % snapshots_per_sample == 0;
  const bool timed = (sampled || type.snapshots < snapshots_per_sample) && fixed_interval_ == 0;
  // Opening an archive costs many copies of a small state.
  const bool is_known_small = type.snapshots >= snapshots_per_size && type.state_bytes < small_state_bytes;
  if (is_known_small ? type.snapshots % snapshots_per_size == 0 : sampled) measure_size(lp, lp.boxed_state());
  ++type.snapshots;
  if (tips_.empty()) tips_.resize(lps_.size());
  Tip& tip = tips_[record.event.target];
  if (tip.trail != nullptr) recycle(detach(tip));  // an event with no record has run since

  // A copy into fresh memory takes page faults, which later ones will not, so a second one is timed.
  if (timed && type.unused.empty()) type.unused.push_back(take_snapshot(lp));
  const Clock::time_point start = timed ? Clock::now() : Clock::time_point{};
  Trail& trail = *(tip.trail = take_snapshot(lp));
  if (timed) {
    blend(type.save_seconds, Clock::now() - start);
    type.events -= type.events / 50;  // so that intervals follow a run whose behaviour changes
    for (double* total : {&type.rollbacks, &type.boxes, &type.box_bytes}) *total *= 0.98;
  }
  history_.charge(record, type.state_bytes);
  trail.header = record.before();
  const bool has_room = trail_bytes_ + type.state_bytes <= budget_;
  const std::size_t interval = lp.events_to_snapshot = has_room ? interval_of(tip, type) : 1;
  const std::size_t step_bytes = interval * format_.largest();
  if (trail.room < step_bytes + StepFormat::slack) {
    trail.room = step_bytes + step_bytes / 4 + sizeof(Event);
    trail.steps = std::make_unique_for_overwrite<std::byte[]>(trail.room);  // NOLINT(*-avoid-c-arrays)
  }
  tip.next_step = trail.steps.get();
  trail.bytes = interval > 1 ? type.state_bytes + step_bytes : 0;
  trail_bytes_ += trail.bytes;
  seconds_saving_ += cache_factor * type.save_seconds + static_cast<double>(interval) * type.logging_seconds();
}

void Snapshots::end_trail(Record& record, LpHeader& lp) {
  if (!record.is(Record::on_trail)) return;
  take_back_step(record);
  record.trail = detach(tips_[record.event.target]);
  lp.events_to_snapshot = 0;
}

void Snapshots::take_box(Record& record) {
  PerType& type = types_[record.before().type];
  ++type.boxes;
  type.box_bytes += record.event.box().bytes;
  record.flags |= Record::gave_box;
  count_payload(*tips_[record.event.target].trail, record.event.box().bytes);
}

void Snapshots::take_back_step(Record& record) {
  Tip& tip = tips_[record.event.target];
  tip.next_step -= format_.size_of(record.event);
  if (record.is(Record::gave_box)) count_payload(*tip.trail, -std::ptrdiff_t{record.event.box().bytes});
  record.flags &= ~(Record::on_trail | Record::gave_box);
}

void Snapshots::count_payload(Trail& trail, std::ptrdiff_t bytes) {
  trail.has_boxes = true;
  trail.bytes += bytes;
  trail_bytes_ += bytes;
}

Trail* Snapshots::detach(Tip& tip) {
  prefetch_bytes<true>(tip.trail, sizeof(Trail));  // for `recycle`
  tip.trail->end = tip.next_step;
  tip.events *= 0.9F;
  tip.rollbacks *= 0.9F;
  return std::exchange(tip.trail, nullptr);
}

/// Handlers count as quick until coasting shows otherwise.
double Snapshots::PerType::step_seconds() const {
  constexpr double assumed_steps = 4;
  constexpr double assumed_seconds = assumed_steps * 50e-9;
  return (coasted_seconds + assumed_seconds) / (coasted_steps + assumed_steps);
}

double Snapshots::PerType::logging_seconds() const {
  return seconds_of_logging + per_event(boxes * seconds_of_a_kept_box + box_bytes * seconds_of_a_kept_byte);
}

std::uint16_t Snapshots::interval_of(const Tip& tip, const PerType& type) const {
  if (fixed_interval_ != 0) return static_cast<std::uint16_t>(std::min<double>(fixed_interval_, longest_interval));
  // An LP is like its type until it shows otherwise, and rollbacks are rare until they happen.
  const double of_type = static_cast<double>(type.events + 256) / (type.rollbacks + 1);
  const double events_per_rollback = (tip.events + of_type) / (tip.rollbacks + 1);
  const double saving = cache_factor * type.save_seconds;
  // Trails that outgrow the cache slow every step, which pays only while snapshots cost more than the steps.
  const double step_bytes = static_cast<double>(format_.largest()) + type.per_event(type.box_bytes);
  const double cached = cached_step_bytes / (static_cast<double>(lps_.size()) * step_bytes);
  const double best = std::min(std::sqrt(2 * events_per_rollback * saving / type.step_seconds()),
                               std::max(cached, saving / type.logging_seconds()));
  const std::size_t room_of_lp = least_room_for_steps / lps_.size() + type.state_bytes / 4;
  const auto most = std::max(4.0, static_cast<double>(room_of_lp) / step_bytes);
  return static_cast<std::uint16_t>(std::clamp(best, 1.0, std::min(most, longest_interval)));
}

void Snapshots::measure_size(const LpHeader& lp, const void* state) {
  const LpType& lp_type = lps_.type_of(lp);
  std::size_t& bytes = types_[lp.type].state_bytes;
  scratch_.clear();
  if (!lp_type.trivial) lp_type.encode(state, scratch_);
  bytes = std::max({lp_type.size, scratch_.size(), bytes - bytes / 4});
}

Trail* Snapshots::take_snapshot(LpHeader& lp) {
  std::vector<Trail*>& unused = types_[lp.type].unused;
  if (unused.empty()) {
    auto trail = std::make_unique<Trail>();
    trail->snapshot = lps_.type_of(lp).clone(lp.boxed_state());
    return trail.release();
  }
  lps_.type_of(lp).assign(unused.back()->snapshot, lp.boxed_state());  // keeps the capacity of its containers
  Trail* trail = unused.back();
  unused.pop_back();
  return trail;
}

void Snapshots::restore(std::span<Record* const> undone, LpHeader& lp) {
  Tip& tip = tips_[undone.front()->event.target];
  ++types_[lp.type].rollbacks;
  ++tip.rollbacks;
  const auto started_trail = [](Record* record) { return record->before().events_to_snapshot == 0; };
  for (Record* record : undone) {
    if (record->is(Record::on_trail)) {
      take_back_step(*record);
    } else {
      tip.trail = record->trail;
      tip.next_step = tip.trail->end;
    }
    if (started_trail(record) && record != undone.back()) recycle(detach(tip));
  }
  lps_.type_of(lp).assign(lp.boxed_state(), tip.trail->snapshot);
  lp = tip.trail->header;
  coast(lp, {tip.trail->steps.get(), tip.next_step});
  if (started_trail(undone.back())) recycle(detach(tip));
}

void Snapshots::coast(LpHeader& lp, std::span<const std::byte> steps) {
  const Clock::time_point start = fixed_interval_ == 0 ? Clock::now() : Clock::time_point{};
  const RunningFrame running(&frame_);
  frame_.lp = &lp;
  frame_.rules = &lps_.rules_of(lp);
  TimerLedger* const timers = std::exchange(frame_.timers, nullptr);
  double count = 0;
  format_.for_each(steps, [&](const Event& step) {
    frame_.now = step.key();
    lps_.type_of(lp).handlers[step.kind()](frame_, step);
    frame_.discard_effects();
    ++count;
  });
  frame_.timers = timers;

  PerType& type = types_[lp.type];
  if (fixed_interval_ == 0) {
    const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
    type.coasted_seconds = 0.9 * type.coasted_seconds + (steps.empty() ? 0 : seconds);
    type.coasted_steps = 0.9 * type.coasted_steps + count;
  }
  const double step = type.step_seconds();
  restoring_work_ += static_cast<std::uint64_t>((type.save_seconds + count * step) / (step + seconds_of_scheduling));
}

void Snapshots::recycle(Trail* trail) {
  if (std::exchange(trail->has_boxes, false)) {
    format_.for_each({trail->steps.get(), trail->end}, [&](const Event& step) {
      if (format_.takes_box(step)) frame_.payloads.release(step);
    });
  }
  trail_bytes_ -= std::exchange(trail->bytes, 0);
  PerType& type = types_[trail->header.type];
  const std::size_t bytes = sizeof(Trail) + type.state_bytes + trail->room;
  if (type.unused.size() * bytes < std::min(budget_, most_spare_snapshot_bytes)) {
    type.unused.push_back(trail);
    // One of the next snapshots goes into this memory, which has not been touched since the trail began.
    prefetch_bytes<true>(trail->snapshot, std::min(lps_.type_of(trail->header).size, most_prefetched_bytes) + 63);
    prefetch_bytes<true>(trail->steps.get(), 1);
  } else {
    destroy(trail);
  }
}

void Snapshots::destroy(Trail* trail) const {
  frame_.model.lp_types[trail->header.type].destroy(trail->snapshot);
  delete trail;
}

}  // namespace warpline::detail
