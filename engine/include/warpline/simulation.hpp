#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline {

std::string_view version();

/// A table by columns. Enums are in `numbers` as values and in `texts` as labels.
struct ResultTable {
  std::size_t rows = 0;
  std::map<std::string, std::vector<double>> numbers;
  std::map<std::string, std::vector<std::string>> texts;
};

/// What `Options::parallelism` finds.
struct Parallelism {
  std::uint64_t events = 0;
  std::uint64_t longest_chain = 0;  // of events, each of which must follow the one before
  /// The LPs with the most events on that chain, and at least how many each has.
  std::vector<std::pair<std::string, std::uint64_t>> critical_lps;
  /// Predicted, by the number of ranks.
  std::map<int, double> speed_ups;

  double value() const {
    return longest_chain > 0 ? static_cast<double>(events) / static_cast<double>(longest_chain) : 1;
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& events& longest_chain& critical_lps& speed_ups;
  }
};

struct Result {
  // The same in every mode and on every number of ranks.
  LpId lps = 0;
  std::uint64_t lps_created = 0;
  StopReason stop_reason = StopReason::drained;
  Time final_time = 0;
  std::uint64_t events_committed = 0;
  std::uint64_t digest = 0;         // a hash of the committed events
  std::uint64_t result_digest = 0;  // a hash of `digest`, the metrics, /lps and, where they are kept, the tables
  std::map<std::string, double> metrics;
  std::map<std::string, ResultTable> tables;  // with `Options::keep_tables`

  // How the engine got there.
  int ranks = 1;
  Sync sync = Sync::sequential;
  std::string partition;
  std::uint64_t events_rolled_back = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t faults_contained = 0;  // crashes and endless loops of speculative events
  std::uint64_t gvt_rounds = 0;
  std::uint64_t events_sent = 0;
  std::uint64_t events_crossing_ranks = 0;
  std::uint64_t batches_sent = 0;
  std::uint64_t rows_written = 0;
  std::uint64_t peak_memory_bytes = 0;
  std::uint64_t peak_speculation_bytes = 0;
  std::vector<std::uint64_t> events_by_rank;
  double run_seconds = 0;
  double output_seconds = 0;
  std::uint64_t checkpoints = 0;
  double checkpoint_seconds = 0;
  int active_ranks = 1;  // that hold LPs at the end
  std::uint64_t lps_moved = 0;
  std::uint64_t placements = 1;  // by moving LPs, or by starting again
  std::string advice;            // on the number of ranks, where there is any
  std::optional<Parallelism> parallelism;
  std::vector<std::string> warnings;
  bool has_changed_model = false;  // it went on from a checkpoint under other handlers

  /// The share of the events run that committed.
  double efficiency() const;
  double events_per_second() const;
  double remote_share() const;
  std::string digest_text() const;
  std::string result_digest_text() const;
};

/// An event failed and committed. `partial` holds the tables up to it.
class EventFailure : public ModelError {
 public:
  EventFailure(std::string_view message, Result result)
      : ModelError(message), partial(std::make_shared<Result>(std::move(result))) {}
  std::shared_ptr<const Result> partial;
};

/// Runs the model in this process, with no MPI. Throws InputError, ModelError or Error.
Result run(const ModelBase& model, const Options& options = {});

/// Runs the model on that many ranks simulated in this thread, under network delays and stalls drawn from the seed.
Result run_simulated(const ModelBase& model, const Options& options, int ranks, std::uint64_t network_seed = 1);

namespace detail {

class Cluster;
Result run_on(Cluster& cluster, const ModelBase& model, const Options& options);

}  // namespace detail
}  // namespace warpline
