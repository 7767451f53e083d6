#include "engine/partition/choice.hpp"

#include <filesystem>

#include "engine/cluster/agreement.hpp"
#include "engine/input/inject.hpp"
#include "engine/partition/links.hpp"
#include "lp/execution/mechanisms.hpp"

namespace warpline::detail {
namespace {

/// For a graph partition the root runs every LP's init, and every rank keeps a table of all LPs.
constexpr LpId most_lps_for_automatic_graph = 200'000;

/// Whether the LPs declare links, and none may send to all. Only a sample is asked, so that other models pay nothing.
bool is_shaped_by_links(const ModelBase& model, const RunConstants& constants) {
  constexpr LpId samples = 16;
  DryRun dry_run(model, constants);
  bool has_links = false;
  for (LpId lp = 0; lp < model.lp_count(); lp += model.lp_count() / samples + 1) {
    const Rules& rules = dry_run.rules_of(lp);
    if (rules.any_lookahead < forever) return false;
    has_links |= !rules.outgoing.empty();
  }
  return has_links;
}

std::vector<int> read_owners(const ModelBase& model, const Options& options, int ranks) {
  if (std::error_code ignored; !std::filesystem::exists(options.partition, ignored)) {
    throw InputError("--partition must be auto, block, round-robin, graph or a file; there is no file '",
                     options.partition, "'");
  }
  const InputTable table(options.partition, {{{"lp", {}, InputColumn::Kind::text}, {"rank"}}}, options.input);
  for (const std::string& warning : table.warnings()) {
    if (options.on_warning) options.on_warning(warning);
  }
  std::vector<int> owners(model.lp_count(), -1);
  for (const TableRow& row : table) {
    const LpId lp = lp_named_in(row, model);
    const std::int64_t rank = row.integer("rank");
    if (rank < 0 || rank >= ranks) row.fail("there is no rank ", rank, "; the run has ranks 0 to ", ranks - 1);
    if (std::exchange(owners[lp], static_cast<int>(rank)) >= 0) row.fail(model.describe_lp(lp), " is listed twice");
  }
  if (const auto missing = std::find(owners.begin(), owners.end(), -1); missing != owners.end()) {
    throw InputError(options.partition, ": ", model.describe_lp(static_cast<LpId>(missing - owners.begin())),
                     " has no rank");
  }
  return owners;
}

/// Returns no owners if a block partition should be used.
std::vector<int> owners_by_links(const ModelBase& model, const Options& options, const RunConstants& constants,
                                 int ranks, Groups& groups) {
  const bool automatic = options.partition == "auto";
  try {
    if (automatic && (model.lp_count() > most_lps_for_automatic_graph || !is_shaped_by_links(model, constants)))
      return {};
    groups.traffic = Traffic::estimate(model, constants);
    if (Mechanisms(options.tuning.without).has(Mechanism::grouping))
      groups = group_by_lookahead(std::move(groups.traffic), ranks, options.sync == Sync::automatic);
    return groups.expand(partition_graph(groups.traffic, groups.ranks));
  } catch (const LpError&) {
    return {};  // the run itself reports a failed init, and names the same LP as on one rank
  }
}

}  // namespace

FirstPartition choose_partition(Cluster& cluster, const ModelBase& model, const Options& options,
                                const RunConstants& constants, int ranks) {
  const std::string& wish = options.partition;
  const bool by_links = wish == "auto" || wish == "graph";
  std::vector<int> owners;
  Groups groups{{}, ranks};
  if (wish != "block" && wish != "round-robin") {
    on_root(cluster, [&] {
      if (!by_links) owners = read_owners(model, options, cluster.size());
      if (by_links && ranks > 1) owners = owners_by_links(model, options, constants, ranks, groups);
    });
    broadcast(cluster, owners);
    broadcast(cluster, groups.ranks);
  }
  if (owners.empty() || ranks == 1)
    return {(wish == "round-robin" ? Partition::round_robin : Partition::block)(model.lp_count(), ranks), {}};
  const Partition::Origin origin = by_links ? Partition::Origin::graph : Partition::Origin::file;
  return {Partition::table(owners, 0, model.lp_count(), groups.ranks, origin), std::move(groups)};
}

}  // namespace warpline::detail
