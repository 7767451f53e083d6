#include "warpline/engine/partition/choice.hpp"

namespace warpline::detail {

Partition choose_partition(Cluster& /*cluster*/, const ModelBase& model, const Options& options,
                           const RunConstants& /*constants*/, int ranks) {
  const std::string name = options.partition == "auto" ? "block" : options.partition;
  if (name != "block" && name != "round-robin") {
    throw InputError("--partition must be auto, block or round-robin, not '", name, "'");
  }
  Partition partition = (name == "block" ? Partition::block : Partition::round_robin)(model.lp_count(), ranks);
  partition.name = name;
  return partition;
}

}  // namespace warpline::detail
