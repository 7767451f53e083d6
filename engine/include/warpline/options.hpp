#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "warpline/input_table.hpp"
#include "warpline/key.hpp"

namespace warpline {

enum class Sync { automatic, sequential, optimistic, conservative };

std::string_view to_text(Sync sync);

/// Whether LPs may be placed anew while the run goes on. `automatic` moves states only of a model that allows it.
enum class Balance { automatic, on, off };

struct Progress {
  Time gvt;
  std::uint64_t events_committed;
  std::uint64_t events_rolled_back;
  double seconds;
};

/// A value for /parameters. The result of a run may depend on it only where `shapes_result` is set.
struct Parameter {
  std::string name;
  std::variant<std::int64_t, std::uint64_t, double, std::string> value;
  bool shapes_result = false;
  bool is_default = true;    // the user did not set it to anything else
  bool is_for_init = false;  // only init reads it, so a fork cannot change it
};

/// Read-only data for /inputs, such as a network, so that a result can be drawn without the files it came from.
struct InputRecord {
  std::string name;
  std::vector<std::string> columns;
  std::vector<double> cells = {};  // row after row
};

/// Pins what the engine otherwise adapts, for tests and benchmarks. 0 leaves a value free. No result depends on these.
struct Tuning {
  std::size_t window = 0;
  std::size_t batch = 0;
  unsigned save_interval = 0;
  bool saves_safe_events = false;
  bool ignores_wall_clock = false;
  std::uint64_t shuffle_seed = 0;  // places the LPs anew at random, again and again
  bool skips_spot_checks = false;
};

/// How to run a model. Most fields are the flags of the same name.
struct Options {
  Time end = forever;
  std::uint64_t seed = 1;
  std::uint64_t replication = 0;
  bool antithetic = false;
  Time warmup = 0;
  Sync sync = Sync::automatic;
  std::string partition = "auto";
  std::string output;
  bool overwrite = false;
  bool no_merge = false;
  std::string inject;
  bool trace = false;
  bool check = false;
  std::uint64_t memory_limit = 0;  // 0 derives it from the machine, the cgroup and SLURM
  std::uint32_t zero_delay_limit = 1'000'000;

  std::string checkpoint;
  double checkpoint_every = 0;  // seconds; 0 is ten minutes
  double time_limit = 0;        // seconds; 0 is none
  Time pause_at = forever;
  bool resume = false;
  std::string fork_from;
  /// The default `end`, where the model has fitted the end to its input instead. A checkpoint that ran to it resumes.
  std::optional<Time> replaced_end;

  /// Returns the tables, with /lps as "lps", in `Result::tables`. They must fit in memory.
  bool keep_tables = false;
  InputStyle input;

  // For the result file.
  std::string model_name = "model";
  std::string command;
  std::vector<Parameter> parameters;
  std::vector<InputRecord> inputs;

  /// Asked often on every rank; true on any of them stops the run cleanly.
  std::function<bool()> interrupted;
  /// Called on rank 0, about ten times a second.
  std::function<void(const Progress&)> on_progress;
  /// Called on the LP's rank when a log line commits.
  std::function<void(std::string_view)> on_log;
  /// Called on rank 0.
  std::function<void(std::string_view)> on_warning;

  Tuning tuning;

  /// At most this many ranks of a node talk through shared memory, and the others by MPI messages. 0 is all.
  unsigned memory_sharers = 0;
  Balance balance = Balance::automatic;
  bool parallelism = false;
  double network_latency = 2e-6;      // seconds, for the prediction of `parallelism`
  std::vector<std::string> warnings;  // given before the run, and to be kept with its result
  double silence_warning = 60;        // seconds; 0 is never
  /// Called on any rank that has waited that long for another, which does not answer.
  std::function<void(std::string_view)> on_silence;
  bool changed_model = false;
  /// Whether the read-only data may depend on the end, the seed or the warm-up. If not, a fork that changes only those
  /// can prove that the handlers are the same.
  bool data_depends_on_run = true;
  /// The readable summary shows these metrics first and in this order, also after a name and a dot, however many the
  /// model has.
  std::vector<std::string> main_metrics;
};

}  // namespace warpline
