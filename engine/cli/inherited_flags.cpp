#include "engine/cli/inherited_flags.hpp"

#include <algorithm>

#include "engine/checkpoint/folder.hpp"
#include "engine/checkpoint/identity.hpp"
#include "engine/cluster/agreement.hpp"

namespace warpline::detail {
namespace {

/// The facts in the folder's newest readable manifest, or none. The run itself reports any damage.
Facts newest_facts(const std::string& path) {
  if (path.empty()) return {};
  const CheckpointFolder folder(path);
  for (const std::uint64_t number : folder.numbers()) {
    try {
      return Manifest::parse(folder.read_manifest(number)).facts;
    } catch (const Error&) {
      continue;
    }
  }
  return {};
}

}  // namespace

void inherit_flags(Cluster& cluster, const Options& options, FlagTable& table) {
  const auto inherits = [](const FlagEntry& entry) { return entry.flag.is_inherited && !entry.given; };
  if ((!options.resume && options.fork_from.empty()) || std::ranges::none_of(table.entries(), inherits)) return;
  Facts stored;
  on_root(cluster, [&] {
    Facts facts = options.resume ? newest_facts(options.checkpoint) : Facts();
    if (facts.empty()) facts = newest_facts(options.fork_from);
    stored = stored_parameters(facts, options.model_name);
  });
  broadcast(cluster, stored);
  for (const auto& [name, value] : stored) {
    FlagEntry* entry = table.find(name);
    if (entry == nullptr || !inherits(*entry)) continue;
    if (entry->holds<std::vector<std::string>>()) throw ModelError(entry->flag.name, ": a list cannot be inherited");
    try {
      entry->assign({value});
    } catch (const InputError& error) {
      throw InputError(entry->flag.name, ", as the checkpoint has it: ", error.what());
    }
  }
}

}  // namespace warpline::detail
