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
  /// The engine's own name for it, such as "seed". That differs from `name` where the model has a flag of that name.
  std::string engine_name = {};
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
  bool ignores_wall_clock = false;
  std::uint64_t shuffle_seed = 0;    // places the LPs anew at random, again and again
  std::vector<std::string> without;  // the names of mechanisms to switch off
};

/// How to run a model. Most fields are the flags of the same name. Set them by name: their order is not fixed.
struct Options {
  // The run.
  Time end = forever;
  std::uint64_t seed = 1;
  std::uint64_t replication = 0;
  bool antithetic = false;
  Time warmup = 0;
  std::uint32_t zero_delay_limit = 1'000'000;

  // The engine. No result depends on these.
  Sync sync = Sync::automatic;
  std::string partition = "auto";
  Balance balance = Balance::automatic;
  std::uint64_t memory_limit = 0;  // 0 derives it from the machine, the cgroup and SLURM
  /// At most this many ranks of a node talk through shared memory, and the others by MPI messages. 0 is all.
  unsigned memory_sharers = 0;
  double silence_warning = 60;  // seconds; 0 is never
  bool check = false;
  bool parallelism = false;
  double network_latency = 2e-6;  // seconds, for the prediction of `parallelism`
  Tuning tuning;

  // Input.
  std::string inject;
  InputStyle input;

  // Output.
  std::string output;
  bool overwrite = false;
  bool no_merge = false;
  bool trace = false;
  /// Returns the tables, with /lps as "lps", in `Result::tables`. They must fit in memory.
  bool keep_tables = false;
  /// The readable summary shows these metrics first and in this order, however many the model has. "wait" also
  /// matches "desk.wait".
  std::vector<std::string> main_metrics;

  // Checkpoints.
  std::string checkpoint;
  double checkpoint_every = 0;  // seconds; 0 is ten minutes
  double time_limit = 0;        // seconds; 0 is none
  Time pause_at = forever;
  bool resume = false;
  std::string fork_from;
  bool changed_model = false;
  /// Where the model has derived `end` from its input, this is the default that it replaced. A checkpoint that was
  /// written with that default can still be resumed.
  std::optional<Time> replaced_end;
  /// Whether the read-only data may depend on the end, the seed or the warm-up. If not, a fork that changes only those
  /// can prove that the handlers are the same.
  bool data_depends_on_run = true;

  // What the result file records about the run.
  std::string model_name = "model";
  std::string command;
  std::vector<Parameter> parameters;
  std::vector<InputRecord> inputs;
  std::vector<std::string> warnings;  // those given before the run

  /// Asked often on every rank; true on any of them stops the run cleanly.
  std::function<bool()> interrupted;
  /// Called on rank 0, about ten times a second.
  std::function<void(const Progress&)> on_progress;
  /// Called on the LP's rank when a log line commits.
  std::function<void(std::string_view)> on_log;
  /// Called on rank 0.
  std::function<void(std::string_view)> on_warning;
  /// Called on any rank that has waited `silence_warning` seconds for another rank to answer.
  std::function<void(std::string_view)> on_silence;
};

}  // namespace warpline
