#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "warpline/shared_array.hpp"
#include "warpline/simulation.hpp"

namespace warpline {

/// One of a program's own flags. Its variable's value before parsing is the default.
struct Flag {
  using Variable = std::variant<bool*, int*, unsigned*, std::int64_t*, std::uint64_t*, double*, std::string*,
                                std::vector<std::string>*>;

  std::string name;
  Variable variable;
  std::string help;
  double low = -forever;
  double high = forever;
  bool excludes_low = false;
  std::vector<std::string> choices = {};
  bool is_input_file = false;
  bool is_for_init = false;
  bool is_inherited = false;

  Flag& at_least(double bound);
  Flag& above(double bound);
  Flag& at_most(double bound);
  Flag& one_of(std::vector<std::string> words);
  /// Says that only `init` reads it. A fork, which keeps the first run's states and events, then refuses to change it.
  Flag& for_init();
  /// Unless the user gives the flag, a resume or a fork takes its value from the checkpoint. So its default can change.
  Flag& inherited();
};

/// A model's `main`: the flags that every model has and its own, MPI, signals, progress, the summary and the exit code.
class Program {
 public:
  /// `name` is the model's, such as "phold".
  Program(std::string name, std::string description);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  /// Declares a flag such as "--lps". Its value goes into /parameters. Where the engine has a flag of the same name,
  /// the name is the model's, and the engine's flag is written --engine-NAME.
  Flag& option(std::string name, Flag::Variable variable, std::string help);
  /// Declares a flag that names an input file. The file's checksum goes into /parameters.
  Flag& input(std::string name, std::string* path, std::string help);
  /// Call it while the model is built, for an input file that no flag names. Its checksum is stored as `key`_crc32.
  void also_read(const std::string& key, const std::string& path);

  /// Call it while the model is built. Reads a table as --decimal, --encoding and the like say, and shows its warnings.
  InputTable read_table(const std::string& path, const TableLayout& layout) const;

  /// Call it while the model is built, on every rank alike. Only one rank of each node calls `build()`, and the others
  /// get a copy of its result, which must be serializable. The copies share the memory of each `SharedArray` in it.
  template <class Build>
  auto once_per_node(const Build& build) {
    std::optional<decltype(build())> result;
    const auto encoded = [&] {
      detail::Bytes bytes;
      detail::encode(build(), bytes);
      return bytes;
    };
    if (!share_on_node(encoded, [&](detail::ByteView bytes) { detail::decode(bytes, result.emplace()); }))
      return build();
    return *std::move(result);
  }

  /// Before `run`, set the model's defaults here, such as `end`. While the model is built, it holds the parsed flags.
  Options& options();
  /// Whether the command line or the config file set the flag.
  bool given(std::string_view name) const;
  /// Tells the user on standard error, once for all ranks, unless --quiet.
  void note(std::string_view text) const;
  /// The same, as a warning, and even with --quiet.
  void warn(std::string_view text) const;
  /// `conclusions` is called on rank 0 after the run. Its text follows the readable summary, if that is printed.
  void conclude(std::function<std::string(const Result&)> conclusions);

  /// Parses the flags, calls `build()` for the `Model` on every rank, runs it, and returns the exit code.
  template <class Build>
  int run(int argc, const char* const* argv, const Build& build) {
    return run_built(
        argc, argv, [&]() -> std::shared_ptr<const ModelBase> { return std::make_shared<decltype(build())>(build()); });
  }

 private:
  bool share_on_node(const std::function<detail::Bytes()>& build, const std::function<void(detail::ByteView)>& receive);
  int run_built(int argc, const char* const* argv, const std::function<std::shared_ptr<const ModelBase>()>& build);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace warpline
