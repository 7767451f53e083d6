#include "engine/balance/balancer.hpp"

#include <cmath>

namespace warpline::detail {
namespace {

constexpr std::size_t samples_of_all_ranks = 8192;
constexpr int most_shuffled_restarts = 2;

}  // namespace

struct Balancer::Footprint {
  double seconds_to_move_all = 0;
  double seconds_to_reindex = 0;
  std::uint64_t resident_bytes = 0;

  void merge(const Footprint& other) {
    seconds_to_move_all = std::max(seconds_to_move_all, other.seconds_to_move_all);  // the ranks work side by side
    seconds_to_reindex = std::max(seconds_to_reindex, other.seconds_to_reindex);
    resident_bytes += other.resident_bytes;
  }
};

bool Balancer::is_wanted(const RankPlan& plan) {
  const Options& options = plan.options;
  if (plan.is_gathered() || options.balance == Balance::off || !plan.mechanisms.has(Mechanism::balancing)) return false;
  if (options.tuning.ignores_wall_clock && options.tuning.shuffle_seed == 0) return false;
  // A conservative run must run no handler twice, which a restart would. A new placement may also cut links that have
  // no lookahead.
  return plan.sync == Sync::optimistic || options.balance == Balance::on;
}

Balancer::Balancer(Cluster& cluster, const RankPlan& plan, const MemoryBudget& budget, HostedRanks ranks,
                   double seconds_to_populate)
    : cluster_(cluster),
      plan_(plan),
      budget_(budget),
      ranks_(ranks),
      first_partition_(plan.partition),
      units_(plan.partition, plan.groups, plan.model.lp_count(), plan.ranks),
      moves_states_(plan.options.balance == Balance::on || plan.model.types().is_movable),
      planner_(cluster.is_root() ? units_.placement_of(plan.partition) : Placement(), [this] { return make_curve(); }),
      random_(RandomState::for_stream(plan.options.tuning.shuffle_seed, 0, 0, 0)) {
  if (cluster.is_root()) {
    policy_.emplace(units_.placement_of(plan.partition), planner_,
                    Policy::Means{moves_states_,
                                  plan.options.sync == Sync::automatic && plan.mechanisms.has(Mechanism::fewer_ranks),
                                  seconds_to_populate});
  }
  if (plan.options.tuning.ignores_wall_clock) return;  // timed samples would make the run unrepeatable
  for (const auto& rank : ranks) {
    rank->sampler().set_capacity(
        std::max<std::size_t>(256, samples_of_all_ranks / static_cast<std::size_t>(plan.ranks)));
  }
}

bool Balancer::shuffles() const {
  return plan_.options.tuning.shuffle_seed != 0 || (plan_.options.check && moves_states_);
}

Curve Balancer::make_curve() const {
  const std::size_t units = units_.count();
  if (first_partition_.origin() != Partition::Origin::graph) return curve_by_ids(units);
  const std::size_t patch_size = units / (tiles_per_rank * static_cast<std::size_t>(plan_.ranks)) + 1;
  return curve_by_links(plan_.groups.traffic, patch_size);
}

void Balancer::watch(Time from) {
  interval_from_ = from;
  committed_before_.clear();
  for (const auto& rank : ranks_) committed_before_.push_back(rank->scheduler().counts().committed);
  if (!policy_) return;
  const bool has_changed = change_began_.has_value();
  const double seconds_of_change = has_changed ? seconds_since(*std::exchange(change_began_, std::nullopt)) : 0;
  double seconds = 0;
  if (plan_.options.tuning.shuffle_seed != 0) {
    seconds = Random(random_).exponential(0.05) * shuffles_;
  } else if (shuffles()) {
    seconds = has_changed ? 0.02 + 10 * seconds_of_change : 0;
  } else {
    if (has_changed) policy_->note_change(seconds_of_change);
    seconds = std::max(policy_->seconds_to_next_step(),
                       has_changed ? 0 : std::min(seconds_since(began_), 200 * seconds_of_step_));
  }
  ranks_.front()->monitor().ask_for(Round::balance, seconds);
  interval_began_ = WallClock::now();
}

/// Estimates what a migration would cost. The policy corrects this after the first one.
Balancer::Footprint Balancer::measure_footprint() const {
  Footprint footprint{0, 0, private_bytes()};
  for (const auto& rank : ranks_) {
    const Scheduler& scheduler = rank->scheduler();
    const LpStore& lps = scheduler.lps();
    const auto items = static_cast<double>(lps.size() + scheduler.pending().size());
    double on_heap = 0;
    const std::size_t step = lps.size() / 64 + 1;
    for (std::size_t index = 0; index < lps.size(); index += step)
      on_heap += lps.type_of(lps[index]).trivial ? 0 : step;
    const auto bytes = static_cast<double>(lps.bytes() + scheduler.pending().bytes());
    footprint.merge(
        {CostModel::moved_item * items + CostModel::moved_byte * bytes + CostModel::serialized_state * on_heap,
         CostModel::sync_point + CostModel::reindexing * items, 0});
  }
  return footprint;
}

Interval Balancer::gather_interval(Time reached) {
  Interval interval;
  interval.seconds = seconds_since(interval_began_);
  interval.elapsed = seconds_since(began_);
  interval.lps = static_cast<double>(plan_.model.lp_count());
  interval.span = reached - interval_from_;
  if (interval.span > 0) interval.remaining = (plan_.options.end - reached) / interval.span * interval.seconds;

  Cluster::Buffers outgoing;
  Cluster::Buffers incoming;
  for (std::size_t index = 0; index < ranks_.size(); ++index) {
    Rank& rank = *ranks_[index];
    const auto samples = rank.sampler().take(rank.scheduler().counts().committed - committed_before_[index]);
    append_bytes(outgoing[0], samples.data(), samples.size() * sizeof(WorkSample));
  }
  cluster_.exchange(outgoing, incoming);
  std::vector<WorkSample> samples(incoming[0].size() / sizeof(WorkSample));
  ByteReader(incoming[0]).read_into(samples.data(), incoming[0].size());
  for (WorkSample& sample : samples) {
    sample.lp = units_.of(sample.lp);
    if (sample.sender != outside) sample.sender = units_.of(sample.sender);
    interval.events += sample.events;
    interval.handler_seconds += sample.events * sample.seconds;
  }
  planner_.add(samples);

  Footprint footprint = measure_footprint();
  merge_across(cluster_, footprint);
  interval.seconds_to_move_all = 2 * footprint.seconds_to_move_all;  // a rank both sends and receives
  interval.seconds_to_reindex = footprint.seconds_to_reindex;
  // While an LP migrates, it exists three times. Ranks are numbered node by node, so the first few ranks have only the
  // memory of the first few nodes.
  const double nodes = 4.0 * static_cast<double>(footprint.resident_bytes) / static_cast<double>(budget_.node);
  const double needed = nodes <= 1 ? 1 : std::ceil(nodes) * cluster_.ranks_on_this_node();
  interval.fewest_ranks = static_cast<int>(std::min<double>(needed, plan_.ranks));
  return interval;
}

Placement Balancer::shuffled() {
  if (++shuffles_ > most_shuffled_restarts && !moves_states_) return {};
  Random random(random_);
  Placement placement = policy_->placement();
  const bool gathers = plan_.options.sync == Sync::automatic && !plan_.options.check && random.chance(0.4);
  if (gathers)
    placement.ranks =
        random.chance(0.5) ? 1 : 1 + static_cast<int>(random.index(static_cast<std::uint64_t>(plan_.ranks)));
  const double share = random.uniform();
  for (int& owner : placement.owners) {
    if (owner >= placement.ranks || random.chance(share)) {
      owner = static_cast<int>(random.index(static_cast<std::uint64_t>(placement.ranks)));
    }
  }
  if (plan_.options.check && shuffles_ == 1) {  // so that every LP migrates, however short the run
    placement = policy_->placement();
    for (int& owner : placement.owners) owner = (owner + 1) % placement.ranks;
  }
  return placement;
}

std::optional<Partition> Balancer::step(Time reached) {
  const WallClock::time_point start = WallClock::now();
  const Interval interval = gather_interval(reached);
  seconds_of_step_ = seconds_since(start);
  Placement placement;
  on_root(cluster_, [&] {
    if (shuffles()) {
      placement = shuffled();
    } else if (policy_->decide(interval)) {
      placement = policy_->placement();
    }
    if (placement.ranks != 0) placement.owners = plan_.groups.expand(placement.owners);
  });
  broadcast(cluster_, placement);
  if (placement.ranks == 0) return std::nullopt;

  change_began_ = WallClock::now();
  const LpId lps = plan_.model.lp_count();
  // Blocks need no table, which saves a look-up for each event.
  Partition blocks = Partition::block(lps, placement.ranks);
  const auto is_as_in_blocks = [&, lp = LpId{0}](int owner) mutable {
    return blocks.owner(static_cast<std::uint32_t>(lp++ << units_.grain())) == owner;
  };
  if (std::ranges::all_of(placement.owners, is_as_in_blocks)) return blocks;
  return Partition::table(placement.owners, units_.grain(), lps, placement.ranks, Partition::Origin::measured);
}

std::string Balancer::advice() {
  std::string line;
  if (const int active = plan_.partition.ranks(); active < plan_.ranks && !shuffles()) {
    line = concat("the run was faster on ", active, " of its ", plan_.ranks,
                  " ranks; ask for fewer, or use the others for replications");
  } else if (policy_ && policy_->wished_to_move()) {
    line = "the load was uneven; if the model passes --check, call declare_movable() or pass --balance on";
  }
  broadcast(cluster_, line);
  return line;
}

}  // namespace warpline::detail
