#include "engine/pending/pending_set.hpp"

#include <bit>
#include <optional>
#include <utility>

namespace warpline::detail {
namespace {

constexpr std::ptrdiff_t reach = 32;       // how far into the run an event is inserted, and the room before the run
constexpr std::size_t tiny_set = 12;       // up to here, one sorted array beats any rung
constexpr std::size_t most_buckets = 512;  // so that the ends of all buckets stay in the cache

bool later(const Event& a, const Event& b) { return b < a; }

/// The time of most of a large bucket's events, if a sample shows one.
std::optional<std::uint64_t> prevailing_time(const Bucket& bucket) {
  if (bucket.size < 2048) return std::nullopt;
  std::uint64_t candidate = 0;
  std::size_t votes = 0;  // Boyer and Moore's majority vote
  bucket.for_each_chunk([&](Chunk&, std::span<const Event> events) {
    if (votes == 0) candidate = events.front().time_word;
    votes = events.front().time_word == candidate ? votes + 1 : votes - 1;
  });
  return 8 * votes > bucket.size / Chunk::capacity ? std::optional(candidate) : std::nullopt;
}

}  // namespace

PendingSet::PendingSet() : run_(reach + 1 + look_ahead) {
  next_ = run_end_ = run_.data() + reach;
  add_rung(0, 0, 0);
}

void PendingSet::clear() {
  for (; rungs_end_ != rungs_.data(); --rungs_end_) {
    for (Bucket& bucket : rungs_end_[-1].buckets) {
      std::exchange(bucket, {}).for_each_chunk([this](Chunk& chunk, std::span<const Event>) { chunks_.free(chunk); });
    }
  }
  heap_.clear();
  size_ = 0;
  std::fill(run_.begin(), run_.end(), Event{});  // `ahead` must name no LP that has gone
  next_ = run_end_ = run_.data() + reach;
  add_rung(0, 0, 0);
}

void PendingSet::push_near(const Event& event, std::uint32_t target) {
  if (next_ == run_.data() || (run_end_ - next_ > reach && next_[reach] < event)) {
    heap_.emplace_back(event).target = target;
    std::push_heap(heap_.begin(), heap_.end(), later);
    return;
  }
  Event moved;  // made before the search, whose end the processor cannot foresee
  place_at(moved, event, target);
  Event* place = next_--;
  const Event* const end = run_end_;
  const std::uint64_t time_word = event.time_word;
  for (; place != end && place->time_word < time_word; ++place) place[-1] = *place;
  for (; place != end && place->time_word == time_word && *place < event; ++place) place[-1] = *place;
  place[-1] = moved;
}

const Event* PendingSet::find_top() {
  if (size_ == 0) return nullptr;
  // Each level asks for twice as much, which bounds the depth; the run's share pays for sorting it again.
  const auto depth = static_cast<std::size_t>(rungs_end_ - rungs_.data());
  const auto run_size = static_cast<std::size_t>(run_end_ - next_);
  if (heap_.size() > run_size + (std::size_t{8} << std::min<std::size_t>(depth, 32))) spill();
  if (!heap_.empty()) promote_heap_top();
  while (next_ == run_end_) refill();
  return next_;
}

void PendingSet::promote_heap_top() {
  if (next_ != run_end_ && !(heap_.front() < *next_)) return;
  std::pop_heap(heap_.begin(), heap_.end(), later);
  if (next_ == run_end_) next_ = run_end_ = run_.data() + reach;
  if (next_ != run_.data()) {
    *--next_ = heap_.back();
    heap_.pop_back();
  } else {
    std::swap(*next_, heap_.back());
    std::push_heap(heap_.begin(), heap_.end(), later);
  }
}

/// The run spans too much time for the events that now arrive, so it and the heap become a rung.
void PendingSet::spill() {
  Bucket bucket;
  for (; next_ != run_end_; ++next_) chunks_.append(bucket, *next_);
  for (const Event& event : heap_) chunks_.append(bucket, event);
  heap_.clear();
  open(bucket, true);
}

void PendingSet::refill() {
  Rung& rung = rungs_end_[-1];
  if (gather_small_buckets(rung)) return;
  const Bucket bucket = std::exchange(rung.buckets[rung.unopened], {});
  if (rung.unopened == rung.last) {
    --rungs_end_;
    const bool is_one_time = rungs_end_ != rungs_.data() && rungs_end_[-1].unopened_from == rung.unopened_from + 1;
    if (is_one_time && bucket.size > 0) return make_run(bucket, rung.unopened_from, rung.unopened_from);
  } else {
    rung.unopened_from = rung.start + (++rung.unopened << rung.width_log2);
  }
  if (bucket.size > 0) open(bucket, false);
}

bool PendingSet::gather_small_buckets(Rung& rung) {
  const std::size_t enough = std::clamp<std::size_t>(size_ / 8, 8, 256);
  std::uint64_t earliest = 0;
  for (; rung.unopened < rung.last && taken_size_ < enough; ++rung.unopened) {
    Bucket& bucket = rung.buckets[rung.unopened];
    if (taken_size_ + bucket.size > largest_run()) break;
    if (bucket.size == 0) continue;
    if (taken_size_ == 0) earliest = rung.start + (rung.unopened << rung.width_log2);
    take(std::exchange(bucket, {}));
    rung.unopened_from = rung.start + ((rung.unopened + 1) << rung.width_log2);
  }
  if (taken_size_ == 0) return false;
  rung.unopened = (rung.unopened_from - rung.start) >> rung.width_log2;  // empty buckets at the end stay unopened
  sort_taken(earliest, rung.unopened_from - 1);
  return true;
}

void PendingSet::open(Bucket bucket, bool must_split) {
  if (const std::optional<std::uint64_t> tie = prevailing_time(bucket)) return set_tie_apart(bucket, *tie);
  std::uint64_t earliest = ~0ULL;
  std::uint64_t latest = 0;
  bucket.for_each_chunk([&](Chunk&, std::span<const Event> events) {
    for (const Event& event : events) {
      earliest = std::min(earliest, event.time_word);
      latest = std::max(latest, event.time_word);
    }
  });

  if (earliest < latest && (must_split || bucket.size > largest_run())) {
    // The coarsest rung goes on filling while it is used up; a finer one hardly does.
    const std::size_t per_bucket = std::clamp<std::size_t>(size_ / 32, 4, rungs_end_ == rungs_.data() ? 32 : 128);
    const std::size_t wanted = std::clamp<std::size_t>(bucket.size / per_bucket, 4, most_buckets);
    const auto width_log2 = static_cast<std::uint64_t>(std::bit_width((latest - earliest) / wanted));
    Rung& rung = add_rung(earliest, width_log2, ((latest - earliest) >> width_log2) + 1);
    bucket.for_each_chunk([&](Chunk& chunk, std::span<const Event> events) {
      for (const Event& event : events) chunks_.append(rung.bucket_for(event), event);
      chunks_.free(chunk);
    });
    return;
  }
  make_run(bucket, earliest, latest);
}

void PendingSet::make_run(const Bucket& bucket, std::uint64_t earliest, std::uint64_t latest) {
  take(bucket);
  std::reverse(taken_.begin(), taken_.end());  // ties often arrive in order
  sort_taken(earliest, latest);
  if (size_ > tiny_set) add_rung(latest + 1, 0, 0);
}

/// Finer and finer rungs would copy the tie at each level, so it gets a rung between one before and one after it.
void PendingSet::set_tie_apart(Bucket bucket, std::uint64_t tie) {
  Bucket earlier;
  Bucket later;
  chunks_.keep_only(bucket, tie, earlier, later);
  add_rung(tie + 1, 0, 0).buckets[0] = later;
  add_rung(tie, 0, 0).buckets[0] = bucket;
  add_rung(0, 0, 0).buckets[0] = earlier;
}

void PendingSet::take(const Bucket& bucket) {
  taken_size_ += bucket.size;
  bucket.for_each_chunk([&](Chunk& chunk, std::span<const Event> events) {
    taken_.push_back(events);
    taken_chunks_.push_back(&chunk);
  });
}

void PendingSet::sort_taken(std::uint64_t earliest, std::uint64_t latest) {
  const std::size_t room = reach + taken_size_ + look_ahead;
  if (run_.size() < room) run_ = std::vector<Event>(room + taken_size_ / 8);
  next_ = run_.data() + reach;
  run_end_ = next_ + taken_size_;
  sorter_.sort(taken_, earliest, latest, {next_, run_end_});
  for (Chunk* chunk : taken_chunks_) chunks_.free(*chunk);
  taken_.clear();
  taken_chunks_.clear();
  taken_size_ = 0;
}

PendingSet::Rung& PendingSet::add_rung(std::uint64_t start, std::uint64_t width_log2, std::uint64_t last) {
  const auto depth = static_cast<std::size_t>(rungs_end_ - rungs_.data());
  if (depth == rungs_.size()) rungs_.emplace_back();
  Rung& rung = rungs_[depth];
  rungs_end_ = &rung + 1;
  rung.unopened_from = rung.start = start;
  rung.width_log2 = width_log2;
  rung.last = last;
  rung.unopened = 0;
  rung.buckets.resize(last + 1);  // a spare rung's buckets are all empty
  return rung;
}

}  // namespace warpline::detail
