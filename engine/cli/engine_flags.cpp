#include "engine/cli/engine_flags.hpp"

#include <array>

#include "engine/cli/values.hpp"

namespace warpline::detail {
namespace {

constexpr std::array sync_modes{Sync::automatic, Sync::sequential, Sync::optimistic, Sync::conservative};

constexpr std::array balance_words{"auto", "on", "off"};

/// Adds flags under one heading of the help.
struct Group {
  FlagTable& table;
  std::string title;

  FlagEntry& add(const char* name, const char* value_name, Flag::Variable variable, const char* help) const {
    return table.add_of_engine({.flag = {name, variable, help}, .group = title, .value_name = value_name});
  }

  FlagEntry& add_shaping(const char* name, const char* value_name, Flag::Variable variable, const char* help) const {
    FlagEntry& entry = add(name, value_name, variable, help);
    entry.shapes_result = true;
    return entry;
  }
};

void declare_run(const Group& group, Options& options) {
  FlagEntry& end = group.add_shaping("--end", "T", &options.end, "Virtual end time, or inf");
  end.flag.at_least(0);
  end.allows_infinity = true;
  group.add_shaping("--warmup", "T", &options.warmup, "Statistics ignore what happens before T").flag.at_least(0);
  group.add_shaping("--seed", "N", &options.seed, "Seed of the random streams, any 64-bit value");
  group.add_shaping("--replication", "N", &options.replication, "Independent repeat under the same seed");
  group.add_shaping("--antithetic", "", &options.antithetic, "Mirror every random draw");
  group.add_shaping("--zero-delay-limit", "N", &options.zero_delay_limit, "Longest chain of events at one time")
      .flag.at_least(1)
      .at_most(Key::max_depth);
}

void declare_input(const Group& group, Options& options, EngineFlags& own) {
  FlagEntry& config = group.add("--config", "", &own.config, "These options from a TOML file; flags win over it");
  config.flag.is_input_file = true;
  config.is_command_line_only = true;
  group.add_shaping("--inject", "", &options.inject, "Outside events: a table with columns time, lp, event")
      .flag.is_input_file = true;
  group.add_shaping("--decimal", "", &own.decimal, "Decimal mark of input tables").flag.one_of({"point", "comma"});
  group.add_shaping("--date-order", "", &own.date_order, "Whether 03/04/2027 starts with its day or its month")
      .flag.one_of({"dmy", "mdy"});
  group.add_shaping("--encoding", "NAME", &options.input.encoding, "Of tables that are not UTF-8, such as utf-16");
  group.add_shaping("--rename", "TITLE=COLUMN", &options.input.renames,
                    "Read a table's TITLE as that column, or with nothing after = ignore it");
  group
      .add_shaping("--serial-dates", "", &options.input.serial_dates,
                   "Numbers where dates belong are a workbook's days, Unix time, or no dates")
      .flag.one_of({"1900", "1904", "unix", "none"});
  group
      .add_shaping("--duration-format", "", &options.input.duration_format,
                   "What 4:05 means in a table whose title does not say")
      .flag.one_of({"h:mm", "m:ss"});
}

void declare_output(const Group& group, Options& options, EngineFlags& own) {
  group.add("--output", "FILE.h5", &options.output, "Result file; without it none is written").short_name = "-o";
  group.add("--overwrite", "", &options.overwrite, "Replace an existing result file");
  group.add("--no-merge", "", &options.no_merge, "Leave the rows in one file per rank");
  group.add_shaping("--trace", "", &options.trace, "Record every committed event in the table 'trace'");
  group.add("--json", "", &own.json, "Print the summary as one JSON object");
  group.add("--quiet", "", &own.quiet, "No progress, log lines or readable summary");
}

void declare_engine(const Group& group, Options& options, EngineFlags& own) {
  Flag& sync = group.add("--sync", "", &own.sync, "auto is optimistic, on as many of the ranks as pay").flag;
  for (const Sync mode : sync_modes) sync.choices.emplace_back(to_text(mode));
  group.add("--partition", "", &options.partition, "Placement of LPs on ranks").words_besides_file = {
      "auto", "block", "round-robin", "graph"};
  group.add("--balance", "", &own.balance, "Move LPs while running; auto does if the model is declared movable")
      .flag.one_of({balance_words.begin(), balance_words.end()});
  group.add("--parallelism", "", &options.parallelism,
            "Measure the critical path on one rank, and predict the speed-up on more");
  group.add("--network-latency", "SECONDS", &options.network_latency, "Between ranks, for that prediction")
      .flag.at_least(0);
  group.add("--memory-limit", "SIZE", &options.memory_limit, "For speculation, per rank: 64M, 2G; 0 is automatic")
      .remove_unit = [](std::string_view text) { return std::to_string(parse_size(text)); };
  group.add("--memory-sharers", "N", &options.memory_sharers,
            "Most ranks of a node that talk through shared memory; 0 is all, and 1 leaves it all to MPI");
  group
      .add("--silence-warning", "DURATION", &options.silence_warning,
           "Name a rank that has not answered for this long; 0 is never")
      .remove_unit = [](std::string_view text) { return to_text(parse_duration(text)); };
  group.add("--check", "", &options.check, "Hunt for model bugs that rollback would expose");
}

void declare_checkpoints(const Group& group, Options& options) {
  const auto add_duration = [&](const char* name, double* seconds, const char* help) {
    group.add(name, "DURATION", seconds, help).remove_unit = [](std::string_view text) {
      return to_text(parse_duration(text));
    };
  };
  group.add("--checkpoint", "DIR", &options.checkpoint, "Folder for checkpoints, written now and then and at the end");
  add_duration("--checkpoint-every", &options.checkpoint_every, "Wall time between them: 0.5s, 2h, 01:30:00; 0 is 10m");
  add_duration("--time-limit", &options.time_limit, "Stop cleanly after this wall time; 0 is never");
  FlagEntry& pause = group.add("--pause-at", "T", &options.pause_at, "Checkpoint at this virtual time and stop");
  pause.flag.at_least(0);
  pause.allows_infinity = true;
  group.add("--resume", "", &options.resume, "Go on from the newest good checkpoint, if there is one");
  group.add("--fork-from", "DIR", &options.fork_from, "Start a new run from that folder's newest checkpoint");
  group.add("--changed-model", "", &options.changed_model,
            "Go on from a checkpoint although the handlers behave otherwise now; the result says so");
}

}  // namespace

void EngineFlags::declare(FlagTable& table, Options& options) {
  sync = to_text(options.sync);
  balance = balance_words.at(static_cast<std::size_t>(options.balance));
  if (options.input.decimal != 0) decimal = options.input.decimal == ',' ? "comma" : "point";
  if (options.input.date_order != DateOrder::unknown) {
    date_order = options.input.date_order == DateOrder::day_first ? "dmy" : "mdy";
  }
  declare_run({table, "Run"}, options);
  declare_input({table, "Input"}, options, *this);
  declare_output({table, "Output"}, options, *this);
  declare_checkpoints({table, "Checkpoints"}, options);
  declare_engine({table, "Engine"}, options, *this);
  // The help leaves out a group with no name.
  Group{table, ""}.add("--without", "NAME", &options.tuning.without, "Switch a mechanism of the engine off");
}

void EngineFlags::apply(Options& options) const {
  for (const Sync mode : sync_modes) {
    if (to_text(mode) == sync) options.sync = mode;
  }
  options.balance = static_cast<Balance>(std::ranges::find(balance_words, balance) - balance_words.begin());
  for (const std::string& rename : options.input.renames) {
    if (rename.find('=') == std::string::npos) throw InputError("--rename: expected TITLE=COLUMN, got '", rename, "'");
  }
  if (!decimal.empty()) options.input.decimal = decimal == "comma" ? ',' : '.';
  if (!date_order.empty())
    options.input.date_order = date_order == "dmy" ? DateOrder::day_first : DateOrder::month_first;
}

}  // namespace warpline::detail
