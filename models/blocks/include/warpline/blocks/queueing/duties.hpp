#pragma once

#include "warpline/blocks/queueing/events.hpp"

namespace warpline::queueing {

/// What batches, set-ups and the search for deadlocks add to a server. Other resources keep none.
struct Duty {
  static constexpr std::uint32_t never_used = ~0U;
  static constexpr std::uint32_t half_set_up = never_used - 1;

  struct Member {
    Job job;
    Time arrival = 0;
  };
  struct Pending {
    Time service = 0;
    bool is_fixed = false;
  };

  std::uint32_t last_type = never_used;
  std::optional<Pending> after_setup = {};
  std::vector<Member> rest_of_batch = {};
  std::uint64_t further_offers = 0;  // of a blocked batch, besides the one whose acceptance frees the server
  std::vector<LpId> waits_at = {};   // where its jobs or their parts wait with no time limit
};

/// Which servers are kept by which jobs. A job has several only where its parts took them. The first few are in a plain
/// list, which needs no allocation for each.
class KeptServers {
 public:
  bool empty() const { return few_.empty() && more_.empty(); }

  void add(const JobId& job, std::uint64_t server) {
    if (few_.size() < most_in_list) return few_.push_back({job, server});
    more_.emplace(job, server);
  }

  /// Forgets and returns one of the job's servers.
  std::optional<std::uint64_t> take(const JobId& job) {
    // Which entry it is cannot be predicted, so the search by number has no branch.
    std::size_t first = few_.size();
    for (std::size_t index = few_.size(); index-- > 0;) first = few_[index].first.number == job.number ? index : first;
    for (Entry& entry : std::span(few_).subspan(first)) {
      if (entry.first != job) continue;
      const std::uint64_t server = std::exchange(entry, few_.back()).second;
      few_.pop_back();
      return server;
    }
    const auto found = more_.lower_bound({job, 0});
    if (found == more_.end() || found->first != job) return std::nullopt;
    return more_.extract(found).value().second;
  }

  template <class Visit>
  void for_each_of(const JobId& job, const Visit& visit) const {
    for (const auto& [keeper, server] : few_) {
      if (keeper == job) visit(server);
    }
    for (auto at = more_.lower_bound({job, 0}); at != more_.end() && at->first == job; ++at) visit(at->second);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& few_& more_;
  }

 private:
  using Entry = std::pair<JobId, std::uint64_t>;
  static constexpr std::size_t most_in_list = 32;

  std::vector<Entry> few_;
  std::set<Entry> more_;
};

}  // namespace warpline::queueing
