#include "lp/history/snapshots.hpp"

#include <chrono>
#include <utility>

#include "lp/memory/prefetch.hpp"

namespace warpline::detail {
namespace {

constexpr std::uint64_t snapshots_per_sample = 32;
constexpr std::uint64_t snapshots_per_size = 512;  // of a small state
constexpr std::size_t small_state_bytes = 4 << 10;
constexpr std::size_t most_prefetched_bytes = 1024;
constexpr std::size_t most_spare_snapshot_bytes = 4 << 20;

template <class Work>
double seconds_for(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

Snapshots::Snapshots(const LpStore& lps, History& history, Frame& frame, unsigned fixed_interval, std::size_t budget)
    : lps_(lps),
      history_(history),
      frame_(frame),
      format_(frame.model.event_types),
      fixed_interval_(std::min(fixed_interval, static_cast<unsigned>(SaveInterval::longest))),
      budget_(budget),
      types_(frame.model.lp_types.size()) {
  std::ranges::transform(frame.model.lp_types, is_boxed_.begin(), &LpType::boxed);
}

void Snapshots::clear() {
  for (OpenLog& log : logs_) {
    if (log.snapshot != nullptr) recycle(detach(log));
  }
  logs_ = std::vector<OpenLog>();
}

Snapshots::~Snapshots() {
  clear();
  for (const PerType& type : types_) {
    for (Snapshot* snapshot : type.unused) destroy(snapshot);
  }
}

/// Safe events are logged until they have cost as much as the snapshot that they may spare. So neither choice can lose
/// much.
bool Snapshots::should_log_safe_event(const LpHeader& lp) {
  PerType& type = types_[lp.type];
  const double events_per_snapshot = type.interval.seconds_to_copy() / type.interval.seconds_to_log();
  if (++type.safe_events < (fixed_interval_ != 0 ? fixed_interval_ : events_per_snapshot)) return true;
  type.safe_events = 0;
  return false;
}

void Snapshots::start_log(ProcessedEvent& processed, LpHeader& lp) {
  if (logs_.empty()) logs_.resize(lps_.size());
  OpenLog& log = logs_[processed.event.target];
  if (log.snapshot != nullptr) recycle(detach(log));  // an event has run since without being logged
  measure_size(lp);
  Snapshot& snapshot = *(log.snapshot = take_timed_snapshot(lp));
  snapshot.header = processed.before();
  const PerType& type = types_[lp.type];
  history_.charge(processed, type.state_bytes);

  const std::size_t interval = lp.events_to_snapshot =
      bytes_ + type.state_bytes > budget_ ? 1
      : fixed_interval_ != 0              ? static_cast<std::uint16_t>(fixed_interval_)
                             : type.interval.choose(log.rates, {lps_.size(), format_.largest(), type.state_bytes});
  const std::size_t log_bytes = interval * format_.largest();
  if (snapshot.room < log_bytes + LogFormat::slack) {
    snapshot.room = log_bytes + log_bytes / 4 + sizeof(Event);
    snapshot.log = std::make_unique_for_overwrite<std::byte[]>(snapshot.room);  // NOLINT(*-avoid-c-arrays)
  }
  log.end = snapshot.log.get();
  snapshot.bytes = interval > 1 ? type.state_bytes + log_bytes : 0;
  bytes_ += snapshot.bytes;
  seconds_saving_ += type.interval.seconds_to_save() + static_cast<double>(interval) * type.interval.seconds_to_log();
}

/// Only now and then, since opening an archive costs many copies of a small state.
void Snapshots::measure_size(LpHeader& lp) {
  PerType& type = types_[lp.type];
  const bool is_known_small = type.snapshots >= snapshots_per_size && type.state_bytes < small_state_bytes;
  if (type.snapshots % (is_known_small ? snapshots_per_size : snapshots_per_sample) != 0) return;
  const LpType& lp_type = lps_.type_of(lp);
  scratch_.clear();
  if (!lp_type.trivial) lp_type.encode(lp.boxed_state(), scratch_);
  type.state_bytes = std::max({lp_type.size, scratch_.size(), type.state_bytes - type.state_bytes / 4});
}

/// The first copies are all timed, so that the interval is soon right. Later only a sample is.
Snapshot* Snapshots::take_timed_snapshot(LpHeader& lp) {
  PerType& type = types_[lp.type];
  const std::uint64_t number = type.snapshots++;
  if (fixed_interval_ != 0 || (number > snapshots_per_sample && number % snapshots_per_sample != 0))
    return take_snapshot(lp);
  // A copy into fresh memory takes page faults, which later ones will not, so a second copy is timed.
  if (type.unused.empty()) type.unused.push_back(take_snapshot(lp));
  Snapshot* snapshot = nullptr;
  type.interval.note_snapshot(seconds_for([&] { snapshot = take_snapshot(lp); }));
  return snapshot;
}

Snapshot* Snapshots::take_snapshot(LpHeader& lp) {
  std::vector<Snapshot*>& unused = types_[lp.type].unused;
  if (unused.empty()) {
    auto snapshot = std::make_unique<Snapshot>();
    snapshot->state = lps_.type_of(lp).clone(lp.boxed_state());
    return snapshot.release();
  }
  lps_.type_of(lp).assign(unused.back()->state, lp.boxed_state());  // keeps the capacity of its containers
  Snapshot* snapshot = unused.back();
  unused.pop_back();
  return snapshot;
}

void Snapshots::end_log(ProcessedEvent& processed, LpHeader& lp) {
  if (!processed.is(ProcessedEvent::logged)) return;
  take_back(processed);
  processed.snapshot = detach(logs_[processed.event.target]);
  lp.events_to_snapshot = 0;
}

void Snapshots::take_payload(ProcessedEvent& processed) {
  types_[processed.before().type].interval.note_payload(processed.event.box().bytes);
  processed.flags |= ProcessedEvent::payload_in_log;
  count_payload(*logs_[processed.event.target].snapshot, processed.event.box().bytes);
}

/// Removes the last entry of a log.
void Snapshots::take_back(ProcessedEvent& processed) {
  OpenLog& log = logs_[processed.event.target];
  log.end -= format_.size_of(processed.event);
  if (processed.is(ProcessedEvent::payload_in_log))
    count_payload(*log.snapshot, -std::ptrdiff_t{processed.event.box().bytes});
  processed.flags &= ~(ProcessedEvent::logged | ProcessedEvent::payload_in_log);
}

void Snapshots::count_payload(Snapshot& snapshot, std::ptrdiff_t bytes) {
  snapshot.has_payloads = true;
  snapshot.bytes += bytes;
  bytes_ += bytes;
}

Snapshot* Snapshots::detach(OpenLog& log) {
  prefetch_bytes<true>(log.snapshot, sizeof(Snapshot));  // for `recycle`
  log.snapshot->log_end = log.end;
  log.rates = {0.9F * log.rates.events, 0.9F * log.rates.rollbacks};
  return std::exchange(log.snapshot, nullptr);
}

void Snapshots::restore(LpHeader& lp) {
  if (undone_.empty()) return;
  OpenLog& log = logs_[undone_.front()->event.target];
  types_[lp.type].interval.note_rollback();
  ++log.rates.rollbacks;
  const auto took_snapshot = [](ProcessedEvent* processed) { return processed->before().events_to_snapshot == 0; };
  for (ProcessedEvent* processed : undone_) {
    if (processed->is(ProcessedEvent::logged)) {
      take_back(*processed);
    } else {
      log.snapshot = processed->snapshot;
      log.end = log.snapshot->log_end;
    }
    if (took_snapshot(processed) && processed != undone_.back()) recycle(detach(log));
  }
  lps_.type_of(lp).assign(lp.boxed_state(), log.snapshot->state);
  lp = log.snapshot->header;
  coast_forward(lp, {log.snapshot->log.get(), log.end});
  if (took_snapshot(undone_.back())) recycle(detach(log));
  undone_.clear();
}

void Snapshots::coast_forward(LpHeader& lp, std::span<const std::byte> log) {
  const RunningFrame running(&frame_);
  frame_.lp = &lp;
  frame_.rules = &lps_.rules_of(lp);
  TimerLedger* const timers = std::exchange(frame_.timers, nullptr);
  const Key now = frame_.now;
  double events = 0;
  const double seconds = seconds_for([&] {
    format_.for_each(log, [&](const Event& event) {
      frame_.now = event.key();
      lps_.type_of(lp).handlers[event.kind()](frame_, event);
      frame_.discard_effects();
      ++events;
    });
  });
  frame_.now = now;
  frame_.timers = timers;

  SaveInterval& interval = types_[lp.type].interval;
  if (fixed_interval_ == 0) interval.note_coasting(events, seconds);
  const double each = interval.seconds_to_coast();
  restoring_work_ +=
      static_cast<std::uint64_t>((interval.seconds_to_copy() + events * each) / (each + CostModel::event));
}

void Snapshots::recycle(Snapshot* snapshot) {
  if (std::exchange(snapshot->has_payloads, false)) {
    format_.for_each({snapshot->log.get(), snapshot->log_end}, [&](const Event& event) {
      if (format_.takes_box(event)) frame_.payloads.release(event);
    });
  }
  bytes_ -= std::exchange(snapshot->bytes, 0);
  PerType& type = types_[snapshot->header.type];
  const std::size_t bytes = sizeof(Snapshot) + type.state_bytes + snapshot->room;
  if (type.unused.size() * bytes >= std::min(budget_, most_spare_snapshot_bytes)) return destroy(snapshot);
  type.unused.push_back(snapshot);
  // One of the next snapshots goes into this memory, which has not been touched for long.
  prefetch_bytes<true>(snapshot->state, std::min(lps_.type_of(snapshot->header).size, most_prefetched_bytes) + 63);
  prefetch_bytes<true>(snapshot->log.get(), 1);
}

void Snapshots::destroy(Snapshot* snapshot) const {
  frame_.model.lp_types[snapshot->header.type].destroy(snapshot->state);
  delete snapshot;
}

}  // namespace warpline::detail
