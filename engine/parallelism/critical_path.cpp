#include "engine/parallelism/critical_path.hpp"

#include <filesystem>

#include "engine/balance/workload.hpp"
#include "engine/partition/choice.hpp"

namespace warpline::detail {

CriticalPath::CriticalPath(const RankPlan& plan)
    : plan_(plan),
      chains_(plan.model.lp_count()),
      usual_seconds_(plan.model.types().lp_types.size() * plan.model.types().event_types.size()) {
  LoneCluster cluster;
  Options options;
  if (std::error_code ignored; !std::filesystem::exists(plan.options.partition, ignored)) {
    options.partition = plan.options.partition;  // a file fits only one number of ranks
  }
  for (int ranks = 2; machines_.size() < machine_count; ranks *= 2) {
    machines_.push_back({choose_partition(cluster, plan.model, options, plan.constants, ranks).partition,
                         std::vector<double>(static_cast<std::size_t>(ranks))});
  }
}

/// Caps a handler's measured time. A pause of the process must not count as a slow event that all modelled ranks wait
/// for.
double CriticalPath::believed_seconds(double seconds, const LpHeader& lp, const Event& event) {
  double& usual = usual_seconds_[lp.type * plan_.model.types().event_types.size() + event.kind()];
  if (usual > 0) seconds = std::min(seconds, 64 * usual);
  usual = usual > 0 ? usual + (seconds - usual) / 16 : seconds;
  return seconds;
}

void CriticalPath::run(Handler handler, Frame& frame, const Event& event) {
  const auto home_of = [&](LpId id) { return static_cast<std::uint32_t>(frame.model.home_of(id)); };
  const std::uint32_t lp = home_of(frame.lp->id);
  const double seconds = believed_seconds(stopwatch_.time(handler, frame, event) + CostModel::event, *frame.lp, event);
  ++events_;
  sequential_seconds_ += seconds;

  const LpId sender = event.key().sender();
  const auto found = origins_.extract({sender, event.key().sequence});
  Origin origin = found ? found.mapped() : Origin();
  Chain& chain = chains_[lp];
  if (origin.chain.length > chain.length) chain = origin.chain;
  chain.extend(lp);
  origin.chain = chain;

  for (std::size_t index = 0; index < machine_count; ++index) {
    Machine& machine = machines_[index];
    const int rank = machine.partition.owner(lp);
    double& clock = machine.clocks[static_cast<std::size_t>(rank)];
    if (found && machine.partition.owner(home_of(sender)) != rank) {
      clock = std::max(clock, origin.sent_at[index] + plan_.options.network_latency) + CostModel::crossing;
    }
    clock += seconds + CostModel::saving;
    for (const Event& sent : frame.sent())
      clock += machine.partition.owner(home_of(sent.target)) != rank ? CostModel::crossing : 0;
    origin.sent_at[index] = clock;
  }
  for (const Event& sent : frame.sent()) {
    if (sent.is(Envelope::retraction)) {
      origins_.erase({frame.lp->id, sent.key().sequence});
    } else if (sent.time() <= plan_.options.end) {
      origins_.emplace(Name(frame.lp->id, sent.key().sequence), origin);
    }
  }
}

Parallelism CriticalPath::findings() const {
  Chain longest = std::ranges::max(chains_, {}, &Chain::length);
  Parallelism found{events_, longest.length, {}, {}};
  std::ranges::stable_sort(longest.members, std::greater(), &Chain::Member::events);
  for (const Chain::Member& member : longest.members) {
    if (member.events > 0) found.critical_lps.emplace_back(plan_.model.describe_lp(member.lp), member.events);
  }
  if (const auto last = std::ranges::max_element(chains_, {}, &Chain::length);
      events_ > 0 && found.critical_lps.empty()) {
    found.critical_lps.emplace_back(plan_.model.describe_lp(static_cast<LpId>(last - chains_.begin())), 1);
  }
  for (const Machine& machine : machines_) {
    found.speed_ups[static_cast<int>(machine.clocks.size())] =
        events_ > 0 ? sequential_seconds_ / std::ranges::max(machine.clocks) : 1;
  }
  return found;
}

}  // namespace warpline::detail
