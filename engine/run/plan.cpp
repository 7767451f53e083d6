#include "engine/run/plan.hpp"

#include "engine/cluster/agreement.hpp"
#include "engine/partition/choice.hpp"

namespace warpline::detail {
namespace {

struct JobMemory {
  std::uint64_t bytes = 0;
  void merge(const JobMemory& other) { bytes += other.bytes; }
};

void check_options(const ModelBase& model, const Options& options) {
  if (!(options.end >= 0)) throw InputError("--end must be a number from 0 up, not ", options.end);
  if (!(options.warmup >= 0 && options.warmup < forever)) {
    throw InputError("--warmup must be a finite number from 0 up, not ", options.warmup);
  }
  if (options.zero_delay_limit > Key::max_depth)
    throw InputError("--zero-delay-limit must be at most ", Key::max_depth);
  if (options.parallelism && (options.sync == Sync::optimistic || options.sync == Sync::conservative)) {
    throw InputError("--parallelism measures a sequential run, so it cannot go with --sync ", to_text(options.sync));
  }
  if (model.lp_count() == 0) throw InputError("the model has no LPs");
  if (!model.names().empty() && model.names().size() != model.lp_count()) {
    throw ModelError("the model has ", model.lp_count(), " LPs but ", model.names().size(), " names for them");
  }
}

}  // namespace

MemoryBudget measure_budget(Cluster& cluster) {
  const std::uint64_t node = MemoryBudget::of_this_node();
  if (cluster.ranks_on_this_node() == cluster.size()) return {node, node};
  JobMemory job{node / static_cast<std::uint64_t>(cluster.ranks_on_this_node())};
  merge_across(cluster, job);
  MemoryBudget budget{node, job.bytes};
  for (const Cluster::Process& process : cluster.neighbouring_processes()) budget.neighbours.push_back(process.id);
  return budget;
}

RankPlan make_plan(Cluster& cluster, const ModelBase& model, const Options& options, const MemoryBudget& budget,
                   const RunProgress& progress) {
  together(cluster, [&] { check_options(model, options); });
  const Mechanisms mechanisms(options.tuning.without);
  const int ranks = cluster.size();
  const Sync automatic = ranks == 1 || options.parallelism ? Sync::sequential : Sync::optimistic;
  const Sync sync = options.sync != Sync::automatic ? options.sync : automatic;
  if (sync == Sync::sequential && ranks > 1) {
    warn(cluster, options,
         concat(options.parallelism ? "--parallelism" : "--sync sequential", " uses one of the ", ranks,
                " ranks; the others idle"));
  }
  if (options.warmup > 0 && options.warmup >= options.end) {
    const std::string cause = concat("--warmup ", options.warmup, " is not before --end ", options.end);
    if (!may_end_in_warm_up(options)) throw InputError(cause, ", so the run would have no statistics");
    warn(cluster, options, cause + ", so statistics stay empty until a fork goes further");
  }
  const bool keeps_rows = options.keep_tables || !options.output.empty() || !options.checkpoint.empty();
  const RunConstants constants{progress.init_seed,          progress.init_replication, options.antithetic,
                               options.warmup + 0.0,        options.zero_delay_limit,  keeps_rows,
                               keeps_rows || options.on_log};
  const std::size_t memory_limit = options.memory_limit != 0
                                       ? options.memory_limit
                                       : MemoryBudget::for_speculation(budget.node, cluster.ranks_on_this_node());
  auto [partition, groups] = choose_partition(cluster, model, options, constants, sync == Sync::sequential ? 1 : ranks);
  return {model, options, constants, std::move(partition), std::move(groups), ranks, sync, memory_limit, mechanisms};
}

}  // namespace warpline::detail
