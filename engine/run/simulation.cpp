#include "warpline/simulation.hpp"

#include <array>
#include <cinttypes>
#include <cstdio>

#include "engine/cluster/simulated_cluster.hpp"

namespace warpline {
namespace {

double share(std::uint64_t part, std::uint64_t whole, double if_empty) {
  return whole == 0 ? if_empty : static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace

std::string_view version() { return WARPLINE_VERSION; }

std::string_view to_text(Sync sync) {
  constexpr std::array<std::string_view, 4> names{"auto", "sequential", "optimistic", "conservative"};
  return names.at(static_cast<std::size_t>(sync));
}

double Result::efficiency() const { return share(events_committed, events_committed + events_rolled_back, 1); }

double Result::remote_share() const { return share(events_crossing_ranks, events_sent, 0); }

double Result::events_per_second() const {
  return run_seconds > 0 ? static_cast<double>(events_committed) / run_seconds : 0;
}

static std::string hex_text(std::uint64_t word) {
  std::array<char, 17> text{};
  std::snprintf(text.data(), text.size(), "%016" PRIx64, word);
  return text.data();
}

std::string Result::digest_text() const { return hex_text(digest); }

std::string Result::result_digest_text() const { return hex_text(result_digest); }

Result run(const ModelBase& model, const Options& options) {
  detail::LoneCluster cluster;
  return detail::run_on(cluster, model, options);
}

Result run_simulated(const ModelBase& model, const Options& options, int ranks, std::uint64_t network_seed) {
  detail::SimulatedCluster cluster(ranks, network_seed, {});
  Options replayable = options;
  replayable.tuning.ignores_wall_clock = true;
  if (replayable.tuning.save_interval == 0) replayable.tuning.save_interval = 3;
  return detail::run_on(cluster, model, replayable);
}

}  // namespace warpline
