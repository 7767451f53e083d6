#include "warpline/program.hpp"

#include <filesystem>

#include "engine/cli/command_line.hpp"
#include "engine/cli/config_file.hpp"
#include "engine/cli/console.hpp"
#include "engine/cli/engine_flags.hpp"
#include "engine/cli/inherited_flags.hpp"
#include "engine/cli/json_summary.hpp"
#include "engine/cli/parameters.hpp"
#include "engine/cli/progress_meter.hpp"
#include "engine/cli/sharing.hpp"
#include "engine/cli/signals.hpp"
#include "engine/cli/summary.hpp"
#include "engine/cli/values.hpp"
#include "engine/cluster/agreement.hpp"
#include "engine/cluster/node_data.hpp"
#include "engine/cluster/verdict.hpp"
#include "engine/output/hdf5.hpp"
#include "engine/text/readable.hpp"
#include "lp/execution/mechanisms.hpp"
#include "lp/memory/pages.hpp"

namespace warpline {
namespace {

constexpr int exit_finished = 0;
constexpr int exit_failed = 1;
constexpr int exit_bad_input = 2;
constexpr int exit_interrupted = 75;  // EX_TEMPFAIL

}  // namespace

struct Program::State {
  using Build = std::function<std::shared_ptr<const ModelBase>()>;

  std::string binary;
  std::string description;
  Options options;
  std::deque<Flag> model_flags;
  detail::EngineFlags engine_flags;
  detail::FlagTable table;
  detail::Console console;
  std::function<std::string(const Result&)> conclusions;
  std::map<std::string, decltype(Parameter::value)> defaults;       // by key
  std::vector<std::pair<std::string, std::string>> further_inputs;  // keys and paths
  detail::Cluster* building_on = nullptr;  // only while the model is built, and not within `once_per_node`
  std::exception_ptr common_failure;       // that all ranks have met in `once_per_node`
  bool has_shown_options = false;
  bool is_root = true;
  bool was_signalled = false;  // on any rank

  void tell(std::string_view text) {
    if (is_root) console.print_line(concat(binary, ": ", text));
  }

  void print_warning(std::string_view text) { tell(concat("warning: ", text)); }

  void warn(std::string_view text) {
    options.warnings.emplace_back(text);
    print_warning(text);
  }

  /// Returns the text for --help or --version, if that is all that was asked for.
  std::string parse(detail::Cluster& cluster, const std::vector<std::string>& arguments, detail::SharedFiles& files) {
    detail::CommandLine line;
    detail::together(cluster, [&] { line = split(arguments); });
    if (!line.reply.empty()) return line.reply;
    const auto config = line.texts_by_flag.find(table.find_of_engine("--config")->flag.name);
    const std::vector<std::string> configs =
        config != line.texts_by_flag.end() ? config->second : std::vector<std::string>();
    detail::share_files(cluster, configs, files);
    detail::together(cluster, [&] {
      if (configs.size() > 1) throw InputError("--config: give only one file");
      if (!configs.empty() && detail::read_config(configs.front(), table) == 0)
        warn(concat(configs.front(), " sets no option"));
      line.assign_to(table);
      engine_flags.apply(options);
    });
    detail::inherit_flags(cluster, options, table);
    detail::share_files(cluster, input_paths(), files);
    return {};
  }

  std::vector<std::string> input_paths() const {
    std::vector<std::string> paths;
    for (const detail::FlagEntry& entry : table.entries()) {
      if (entry.flag.is_input_file) paths.push_back(*std::get<std::string*>(entry.flag.variable));
    }
    return paths;
  }

  detail::CommandLine split(const std::vector<std::string>& arguments) {
    for (const Flag& flag : model_flags) table.add({.flag = flag, .group = "Model", .shapes_result = true});
    engine_flags.declare(table, options);
    for (const detail::FlagEntry& entry : table.entries()) defaults[entry.key()] = entry.value();
    return detail::CommandLine::split(table, binary, description, arguments);
  }

  void show(detail::ProgressMeter& meter) {
    if (console.is_terminal()) {
      console.draw_bar(meter.bar(console.columns()));
    } else if (const std::optional<std::string> line = meter.line_if_due()) {
      tell(*line);
    }
  }

  /// Leaves alone the hooks that the model has set itself.
  void connect_hooks() {
    options.interrupted = [own = options.interrupted] { return detail::stop_requested() || (own && own()); };
    if (!options.on_warning) options.on_warning = [this](std::string_view text) { print_warning(text); };
    if (!options.on_silence) {
      options.on_silence = [this](std::string_view text) { console.print_line(concat(binary, ": warning: ", text)); };
    }
    if (engine_flags.quiet) return;
    if (!options.on_log) options.on_log = [this](std::string_view line) { console.print_line(line); };
    if (options.on_progress) return;
    options.on_progress = [this, meter = detail::ProgressMeter(options.end)](const Progress& progress) mutable {
      meter.update(progress);
      show(meter);
    };
  }

  void report(const Result& result) {
    console.erase_bar();
    if (result.stop_reason == StopReason::interrupted) {
      tell(concat("interrupted at virtual time ", detail::rounded_text(result.final_time),
                  "; the results are incomplete",
                  options.checkpoint.empty() ? "" : ", and --resume goes on from the checkpoint"));
    }
    const std::string concluded = conclusions ? conclusions(result) : "";
    if (engine_flags.json) {
      detail::print_result(detail::json_summary(result, options));
    } else if (!engine_flags.quiet) {
      detail::print_result(detail::readable_summary(result, options) + concluded);
    }
  }

  std::shared_ptr<const ModelBase> build_together(detail::Cluster& cluster, const Build& build) {
    std::shared_ptr<const ModelBase> model;
    detail::Failure failure;
    has_shown_options = false;
    building_on = &cluster;
    try {
      model = build();
    } catch (...) {
      failure = detail::Failure::current();
    }
    building_on = nullptr;
    if (common_failure) std::rethrow_exception(common_failure);  // a rank that failed earlier has already left
    detail::merge_across(cluster, failure);
    failure.throw_if_any();
    return model;
  }

  /// Every step that can throw does so on all ranks or on none.
  int execute(detail::Cluster& cluster, const std::vector<std::string>& arguments, const Build& build) {
    detail::SharedFiles files;
    const std::string reply = parse(cluster, arguments, files);
    if (!reply.empty()) {
      detail::on_root(cluster, [&] { detail::print_result(reply); });
      return exit_finished;
    }
    const std::shared_ptr<const ModelBase> model = build_together(cluster, build);
    bool has_huge_pages = false;
    detail::together(cluster, [&] {
      has_huge_pages = detail::Mechanisms(options.tuning.without).has(detail::Mechanism::huge_pages);
      options.data_depends_on_run = has_shown_options;
      // The parameters are recorded after the model is built, since building may change defaults and read pipes.
      for (const auto& [key, path] : further_inputs)
        options.parameters.push_back({key + "_crc32", detail::checksum_of(path), true});
      for (Parameter& parameter : detail::parameters_of(table)) {
        if (const detail::FlagEntry* entry = table.find(parameter.name)) {
          parameter.is_default =
              !entry->given || (!entry->flag.is_for_init && defaults[parameter.name] == parameter.value);
          parameter.is_for_init = entry->flag.is_for_init;
        }
        options.parameters.push_back(std::move(parameter));
      }
    });
    std::erase_if(files.contents, [&](const auto& file) { return file.first != options.inject; });
    if (std::ranges::any_of(model->types().lp_types, &detail::LpType::boxed) && has_huge_pages)
      detail::use_huge_pages_for_heap();
    connect_hooks();
    detail::stop_cleanly_on_signals();
    const Result result = detail::run_on(cluster, *model, options);
    was_signalled = detail::largest_across(cluster, detail::stop_requested());
    detail::on_root(cluster, [&] { report(result); });
    return result.stop_reason == StopReason::interrupted ? exit_interrupted : exit_finished;
  }
};

Program::Program(std::string name, std::string description) : state_(std::make_unique<State>()) {
  state_->binary = name;
  state_->options.model_name = std::move(name);
  state_->description = std::move(description);
}

Program::~Program() = default;

Flag& Program::option(std::string name, Flag::Variable variable, std::string help) {
  return state_->model_flags.emplace_back(Flag{std::move(name), variable, std::move(help)});
}

Flag& Program::input(std::string name, std::string* path, std::string help) {
  Flag& flag = option(std::move(name), path, std::move(help));
  flag.is_input_file = true;
  return flag;
}

void Program::also_read(const std::string& key, const std::string& path) {
  state_->further_inputs.emplace_back(key, path);
}

InputTable Program::read_table(const std::string& path, const TableLayout& layout) const {
  InputTable table(path, layout, state_->options.input);
  for (const std::string& warning : table.warnings()) warn(warning);
  return table;
}

bool Program::share_on_node(const std::function<detail::Bytes()>& build,
                            const std::function<void(detail::ByteView)>& receive) {
  if (state_->building_on == nullptr) return false;
  detail::Cluster& cluster = *std::exchange(state_->building_on, nullptr);
  try {
    const bool is_shared = detail::share_on_node(cluster, build, receive);
    state_->building_on = &cluster;
    state_->has_shown_options = detail::largest_across(cluster, state_->has_shown_options);
    return is_shared;
  } catch (...) {
    state_->common_failure = std::current_exception();
    throw;
  }
}

Options& Program::options() {
  state_->has_shown_options = true;
  return state_->options;
}

bool Program::given(std::string_view name) const {
  const detail::FlagEntry* entry = state_->table.find(name);
  if (entry == nullptr) throw ModelError("given(\"", name, "\"): no such flag has been parsed");
  return entry->given;
}

void Program::note(std::string_view text) const {
  if (!state_->engine_flags.quiet) state_->tell(text);
}

void Program::warn(std::string_view text) const { state_->warn(text); }

void Program::conclude(std::function<std::string(const Result&)> conclusions) {
  state_->conclusions = std::move(conclusions);
}

int Program::run_built(int argc, const char* const* argv,
                       const std::function<std::shared_ptr<const ModelBase>()>& build) {
  std::vector<std::string> words(argv, argv + argc);
  state_->options.command = detail::shell_line(words);
  if (!words.empty()) {
    state_->binary = std::filesystem::path(words.front()).filename().string();
    words.erase(words.begin());
  }

  detail::catch_signals();
  detail::hdf5::skip_exit_handler();
  // The cluster must outlive the messages below: once one rank has left with an error, mpirun kills the others.
  const std::unique_ptr<detail::Cluster> cluster = detail::join_launched_job();
  state_->is_root = cluster->is_root();
  if (cluster->is_root()) detail::write_verdict("running");
  int code = exit_failed;
  try {
    code = state_->execute(*cluster, words, build);
  } catch (...) {
    const auto failure = detail::Failure::current();
    state_->tell(concat("error: ", failure.message));
    if (failure.kind == detail::Failure::Kind::input) code = exit_bad_input;
  }
  if (cluster->is_root()) detail::write_verdict(concat(code, state_->was_signalled ? " signalled" : ""));
  return code;
}

}  // namespace warpline
