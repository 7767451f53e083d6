#include "lp/history/snapshots.hpp"

#include <cmath>

namespace warpline::detail {
namespace {

constexpr std::uint64_t snapshots_per_sample = 32;
constexpr double longest_interval = 128;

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
      types_(frame.model.lp_types.size()) {
  for (PerType& type : types_) type.interval = std::max(1U, fixed_interval);
}

Snapshots::~Snapshots() {
  while (!bases_.empty()) drop_base(bases_.begin()->first);
  for (std::size_t type = 0; type < types_.size(); ++type) {
    for (void* snapshot : types_[type].unused) frame_.model.lp_types[type].destroy(snapshot);
  }
}

void Snapshots::before_event(Record& record, LpHeader& lp) {
  PerType& type = types_[lp.type];
  record.snapshot = nullptr;
  record.flags |= Record::boxed_state;
  ++type.events;
  if (lp.events_unsaved == 0) {
    const bool sampled = type.snapshots++ % snapshots_per_sample == 0;
    if (sampled) measure_size(lp, lp.boxed_state());
    const bool timed = sampled && fixed_interval_ == 0;
    const Clock::time_point start = timed ? Clock::now() : Clock::time_point{};
    record.snapshot = take_snapshot(lp, lp.boxed_state());
    history_.charge(record, type.state_bytes);
    if (timed) {
      event_start_ = Clock::now();
      blend(type.save_seconds, *event_start_ - start);
    }
  }
  const bool may_start_chain = base_bytes_ + type.state_bytes <= budget_;
  if (lp.events_unsaved + 1U < type.interval && (lp.events_unsaved > 0 || may_start_chain)) {
    ++lp.events_unsaved;
    record.flags |= Record::continued;
  } else {
    lp.events_unsaved = 0;
  }
}

void Snapshots::after_event(const LpHeader& lp) {
  if (!event_start_) return;
  PerType& type = types_[lp.type];
  blend(type.event_seconds, Clock::now() - *event_start_);
  event_start_.reset();
  const double events_per_rollback = type.events / (type.rollbacks + 1);
  const double best = std::sqrt(2 * events_per_rollback * type.save_seconds / std::max(type.event_seconds, 1e-9));
  type.interval = static_cast<unsigned>(std::clamp(best, 1.0, longest_interval));
  type.events *= 0.98;  // so that the interval follows a run whose behaviour changes
  type.rollbacks *= 0.98;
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
  ++types_[lp.type].rollbacks;
  const std::uint32_t index = history_[position].event.target;
  chain_.clear();
  while (snapshot == nullptr) {
    const LpHeader& before = history_[position].before();
    Record* older = history_.follow(before, index, position);
    if (older == nullptr) break;
    position = before.last_record;
    if (older->is(Record::skipped)) continue;
    chain_.push_back(older);
    snapshot = older->snapshot;
  }
  const Base* base = snapshot == nullptr ? &bases_.at(index) : nullptr;
  lps_.type_of(lp).assign(lp.boxed_state(), base != nullptr ? base->snapshot : snapshot);
  if (base != nullptr) {
    for (const Step& step : base->steps) coast(lp, step.event, step.before);
  }
  std::reverse(chain_.begin(), chain_.end());
  for (Record* record : chain_) coast(lp, record->event, record->before());
}

void Snapshots::coast(LpHeader& lp, const Event& event, const LpHeader& before) {
  lp = before;
  frame_.now = event.key();
  frame_.lp = &lp;
  frame_.rules = &lps_.rules_of(lp);
  lps_.type_of(lp).handlers[event.kind()](frame_, event);
  frame_.discard_effects();
}

void Snapshots::discard(Record& record) {
  if (record.snapshot != nullptr) recycle(record.before().type, record.snapshot);
}

void Snapshots::retire(Record& record) {
  const std::uint32_t index = record.event.target;
  const LpHeader& before = record.before();
  if (record.snapshot != nullptr || !record.is(Record::continued)) drop_base(index);
  if (!record.is(Record::continued)) {
    discard(record);
    frame_.payloads.release(record.event);
    return;
  }
  Base& base = bases_[index];
  std::size_t added = sizeof(Step) + (record.event.is(Envelope::boxed) ? record.event.box().bytes : 0);
  if (record.snapshot != nullptr) {
    base.type = before.type;
    base.snapshot = record.snapshot;
    added += types_[before.type].state_bytes;
  }
  base.steps.push_back({record.event, before});
  base.bytes += added;
  base_bytes_ += added;
}

void Snapshots::recycle(std::uint8_t type, void* snapshot) {
  PerType& per_type = types_[type];
  if (per_type.unused.size() * per_type.state_bytes < budget_) {
    per_type.unused.push_back(snapshot);
  } else {
    frame_.model.lp_types[type].destroy(snapshot);
  }
}

void Snapshots::drop_base(std::uint32_t lp_index) {
  const auto found = bases_.find(lp_index);
  if (found == bases_.end()) return;
  const Base& base = found->second;
  for (const Step& step : base.steps) frame_.payloads.release(step.event);
  recycle(base.type, base.snapshot);
  base_bytes_ -= base.bytes;
  bases_.erase(found);
}

}  // namespace warpline::detail
