#pragma once

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

/// Doubts about a network that can run, each under its key.
inline std::vector<KeyError> warnings_about(const Plan& plan) {
  const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
  std::vector<KeyError> warnings;
  const auto check_sign = [&](const std::string& key, const std::optional<Distribution>& distribution) {
    if (!distribution || distribution->negative_share() < 0.001) return;
    warnings.emplace_back(key, rounded(100 * distribution->negative_share()),
                          "% of this normal's draws are negative and count as 0, which raises its mean to ",
                          rounded(distribution->mean()));
  };
  const auto check_times = [&](const std::string& key, const auto& owner) {
    check_sign(key + ".service", owner.service);
    check_sign(key + ".setup", owner.setup);
    check_sign(key + ".patience", owner.patience);
  };
  for (const BlockPlan& block : plan.blocks) {
    if (const auto* source = block.as<Source>()) check_sign(block.name + ".interarrival", source->interarrival);
    const auto* resource = block.as<Resource>();
    if (resource == nullptr) continue;
    check_times(block.name, *resource);
    for (const auto& [type, own] : resource->by_type) check_times(concat(block.name, ".by_type.", type), own);
    if (resource->breakdowns) {
      check_sign(block.name + ".breakdowns.uptime", resource->breakdowns->uptime);
      check_sign(block.name + ".breakdowns.repair", resource->breakdowns->repair);
    }
  }
  return warnings;
}

}  // namespace warpline::queueing
