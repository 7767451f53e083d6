#pragma once

#include <bit>
#include <warpline/warpline.hpp>

namespace warpline::queueing {

/// Tells a job, or one part of it, from all others.
struct JobId {
  std::uint64_t number = 0;
  std::uint32_t source = 0;
  std::uint32_t part = 0;

  friend auto operator<=>(const JobId&, const JobId&) = default;  // NOLINT(modernize-use-nullptr)
};

/// As an event, its arrival at a block.
struct Job {
  // A part of a split job has a stack with one entry for each split: which part it is, and of how many.
  // A job on a route is never split. It uses the same bits, with 0 parts, for its number of visits before the route.
  static constexpr unsigned field_bits = 5;
  static constexpr unsigned entry_bits = 2 * field_bits;
  static constexpr unsigned most_splits = 3;

  std::uint64_t number = 0;  // at its source, from 0
  Time created = 0;
  Time wait = 0;  // this and the next two are totals so far
  Time service = 0;
  std::uint64_t visits = 0;  // in its low half; the high half is the stack
  std::uint32_t source = 0;
  std::uint32_t type = 0;

  std::uint64_t visit_count() const { return visits & 0xffff'ffff; }
  std::uint64_t part() const { return visits >> 32; }
  /// The number of parts that its last split made; 0 for a whole job.
  std::uint64_t part_count() const { return part() % (1U << field_bits); }
  std::uint64_t part_index() const { return (part() >> field_bits) % (1U << field_bits); }
  /// The number of splits that it is in.
  std::size_t depth() const { return part_count() == 0 ? 0 : (std::bit_width(part()) + entry_bits - 1) / entry_bits; }
  /// The stops of its route at which its service has started.
  std::uint64_t stops_made() const { return visit_count() - (part() >> field_bits); }
  JobId id() const { return {number, source, static_cast<std::uint32_t>(part_count() > 0 ? part() : 0)}; }

  Job as_part(std::uint64_t index, std::uint64_t count) const {
    if (depth() == most_splits)
      throw ModelError("a job has been split more than ", most_splits, " times without a join");
    return with_stack(part() << entry_bits | index << field_bits | count);
  }
  /// The job as it was before its last split.
  Job whole() const { return with_stack(part() >> entry_bits); }
  /// For a whole job. A route starts from its first stop.
  Job as_type(std::uint32_t other, bool has_route) const {
    Job job = with_stack(has_route ? visit_count() << field_bits : 0);
    job.type = other;
    return job;
  }

  /// Draws on this job's own substream for its current step. No change of capacity or order can then give it another
  /// service time or route, as common random numbers need.
  template <class Draw>
  auto draw(const Random& stream, const Draw& how) const {
    return stream.keyed(number, std::uint64_t{source} << 32 ^ visit_count() ^ part() * 0x9e37'79b9'7f4a'7c15, how);
  }

 private:
  Job with_stack(std::uint64_t stack) const {
    Job job = *this;
    job.visits = stack << 32 | visit_count();
    return job;
  }
};

}  // namespace warpline::queueing
