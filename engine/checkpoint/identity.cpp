#include "engine/checkpoint/identity.hpp"

#include <algorithm>
#include <boost/archive/basic_archive.hpp>
#include <charconv>
#include <set>

namespace warpline::detail {
namespace {

constexpr std::string_view parameter_prefix = "parameter ";
constexpr std::string_view checksum_suffix = "_crc32";
constexpr std::string_view version_prefix = "class version ";

unsigned archive_version() { return boost::archive::BOOST_ARCHIVE_VERSION(); }

Facts with_prefix(const Facts& facts, std::string_view prefix) {
  Facts found;
  for (const auto& [name, value] : facts) {
    if (name.starts_with(prefix)) found[name.substr(prefix.size())] = value;
  }
  return found;
}

std::string value_in(const Facts& facts, const std::string& name) {
  const auto found = facts.find(name);
  return found != facts.end() ? found->second : "none";
}

/// The parameters that every checkpoint has, also one of a program with no flags.
Facts run_parameters(const Options& options) {
  return {{"end", concat(options.end)},
          {"seed", concat(options.seed)},
          {"replication", concat(options.replication)},
          {"antithetic", concat(options.antithetic)},
          {"warmup", concat(options.warmup)},
          {"trace", concat(options.trace)}};
}

/// A run parameter keeps its name in a checkpoint even where the model has taken its flag. The model's gets a prefix.
std::string stored_name(const Parameter& parameter) {
  static const Facts reserved = run_parameters({});
  if (reserved.contains(parameter.engine_name)) return parameter.engine_name;
  return reserved.contains(parameter.name) ? "model_" + parameter.name : parameter.name;
}

Facts shaping_parameters(const Options& options) {
  Facts parameters = run_parameters(options);
  for (const Parameter& parameter : options.parameters) {
    // The zero-delay limit may differ, since a run that hit it must be able to go on with a higher one.
    if (!parameter.shapes_result || parameter.engine_name == "zero_delay_limit") continue;
    parameters.try_emplace(stored_name(parameter),
                           std::visit([](const auto& value) { return concat(value); }, parameter.value));
  }
  return parameters;
}

const Parameter* find_parameter(const Options& options, const std::string& name) {
  const auto found = std::ranges::find(options.parameters, name, stored_name);
  return found != options.parameters.end() ? &*found : nullptr;
}

std::string flag_of(std::string name) {
  if (name.ends_with(checksum_suffix)) name.resize(name.size() - checksum_suffix.size());
  std::ranges::replace(name, '_', '-');
  return "--" + name;
}

/// The parameters that shape the result and differ from the stored ones. A new flag of the model counts only if it is
/// set.
std::set<std::string> differing_names(const Facts& stored, const Options& options) {
  const Facts before = with_prefix(stored, parameter_prefix);
  const Facts now = shaping_parameters(options);
  std::set<std::string> names;
  for (const auto& [name, value] : before) {
    const bool is_unknown = name.ends_with(checksum_suffix) && value == "unknown" && now.contains(name);  // a pipe
    if (value_in(now, name) != value && !is_unknown) names.insert(name);
  }
  for (const auto& [name, value] : now) {
    const Parameter* parameter = find_parameter(options, name);
    const bool is_set = name.ends_with(checksum_suffix) || (parameter != nullptr && !parameter->is_default);
    if (!before.contains(name) && is_set) names.insert(name);
  }
  return names;
}

/// Types and tables go by their number, so a model may gain more at the end of each list.
Facts model_facts(const ModelBase& model, const Options& options, Layout::Versions& versions) {
  const ModelTypes& types = model.types();
  Facts facts{{"name", options.model_name}, {"LP count", concat(model.lp_count())}};
  if (types.may_create) facts["creators"] = concat(types.creator_count(), " from ", types.first_creator);
  const auto add_layouts = [&](const char* what, const auto& list) {
    for (std::size_t number = 0; number < list.size(); ++number) {
      facts[concat(what, ' ', number)] = list[number].name;
      facts[concat("layout of ", what, ' ', number, " (", list[number].name, ')')] = list[number].layout(versions);
    }
  };
  add_layouts("LP type", types.lp_types);
  add_layouts("event type", types.event_types);
  for (const TableSchema& table : types.tables) {
    std::string& columns = facts["table " + table.name];
    for (const Column& column : table.columns) {
      columns += concat(column.name, ':', static_cast<int>(column.is_enum ? CellType::unsigned_integer : column.type),
                        ':', column.type == CellType::text ? 0 : column.width, ' ');
      for (const std::string& label : column.labels) columns += label + '|';
    }
  }
  for (const CountSchema& counts : types.counts) {
    facts["counts"] += concat(counts.name, " every ", counts.period, ": ");
    for (const std::string& column : counts.columns) facts["counts"] += column + '|';
  }
  return facts;
}

const char* advice_on_layout(std::string_view before, std::string_view now) {
  if (now.find(Layout::older_version) != std::string_view::npos) return "; a newer build of the model wrote it";
  if (now.find(Layout::other_order) != std::string_view::npos) return "; put the fields back in their order";
  if (before.starts_with("plain")) return "; only a type that had a serialize() when it was stored can change";
  return "; raise the type's BOOST_CLASS_VERSION, and let serialize() read a new field only from that version on";
}

}  // namespace

Facts facts_of(const ModelBase& model, const Options& options) {
  Layout::Versions versions;
  Facts facts{{"archive version", concat(archive_version())}};
  for (const auto& [name, value] : model_facts(model, options, versions)) facts["model " + name] = value;
  for (const auto& [name, version] : versions) facts[concat(version_prefix, name)] = concat(version);
  for (const auto& [name, value] : shaping_parameters(options)) facts[concat(parameter_prefix, name)] = value;
  return facts;
}

Facts stored_parameters(const Facts& stored, const std::string& model_name) {
  return value_in(stored, "model name") == model_name ? with_prefix(stored, parameter_prefix) : Facts();
}

void require_same_model(const Facts& stored, const ModelBase& model, const Options& options) {
  if (std::stoul(stored.at("archive version")) > archive_version())
    throw InputError("a newer Boost than this program's wrote it");
  if (stored.at("model name") != options.model_name) {
    throw InputError("it belongs to the model ", stored.at("model name"), ", not ", options.model_name);
  }
  Layout::Versions versions;
  for (const auto& [name, version] : with_prefix(stored, version_prefix))
    versions[name] = static_cast<unsigned>(std::stoul(version));
  const Facts own = model_facts(model, options, versions);
  Facts before = with_prefix(stored, "model ");
  before.try_emplace("counts", "none");  // new counts would lack their earlier rows
  for (const auto& [name, value] : before) {
    if (value_in(own, name) == value) continue;
    throw InputError("the model's ", name, " was '", value, "' and is now '", value_in(own, name), "'",
                     name.starts_with("layout") ? advice_on_layout(value, value_in(own, name)) : "");
  }
}

void require_same_parameters(const Facts& stored, const Options& options) {
  const Facts before = with_prefix(stored, parameter_prefix);
  const Facts now = shaping_parameters(options);
  for (const std::string& name : differing_names(stored, options)) {
    if (name == "end" && options.replaced_end && before.at(name) == concat(*options.replaced_end)) continue;
    if (before.contains(name) || name.ends_with(checksum_suffix)) {
      throw InputError("it was written with ", name, " = ", value_in(before, name), ", not ", value_in(now, name),
                       "; --fork-from starts a run with other parameters");
    }
    if (options.changed_model) continue;
    throw InputError("the build that wrote it had no ", flag_of(name),
                     ". Leave that out, start a run with other parameters with --fork-from, or pass --changed-model");
  }
}

void require_same_start(const Facts& stored, const Options& options) {
  const Facts before = with_prefix(stored, parameter_prefix);
  for (const std::string& name : differing_names(stored, options)) {
    const Parameter* flag = find_parameter(options, name.substr(0, name.rfind(checksum_suffix)));
    if (flag == nullptr || !flag->is_for_init || (flag->is_default && flag->name == name)) continue;
    throw InputError(flag_of(name),
                     " sets up the start of a run, and a fork keeps the states and events of a run that had ",
                     flag->name == name ? value_in(before, name) : "another file", "; start a new run to change it");
  }
}

void inherit_start(const Facts& stored, Options& options) {
  const Facts before = with_prefix(stored, parameter_prefix);
  for (Parameter& parameter : options.parameters) {
    if (!parameter.is_for_init || !before.contains(stored_name(parameter))) continue;
    const std::string& text = before.at(stored_name(parameter));
    const auto assign = [&]<class Value>(Value& value) {
      if constexpr (std::is_arithmetic_v<Value>) {
        std::from_chars(text.data(), text.data() + text.size(), value);
      } else {
        value = text;
      }
    };
    std::visit(assign, parameter.value);
  }
}

void require_same_past_warmup(const Facts& stored, const Options& options, Time time) {
  const std::string before = with_prefix(stored, parameter_prefix).at("warmup");
  Time warmup = 0;
  std::from_chars(before.data(), before.data() + before.size(), warmup);
  if (warmup == options.warmup || std::min(warmup, options.warmup) > time) return;
  throw InputError("its statistics up to time ", time, " were gathered with --warmup ", before, ", not ",
                   options.warmup);
}

bool has_other_parameters(const Facts& stored, const Options& options) {
  return std::ranges::any_of(differing_names(stored, options),
                             [](const std::string& name) { return name != "end" && name != "trace"; });
}

ChangedParameters changed_parameters(const Facts& stored, const Options& options) {
  const std::set<std::string> of_run{"end", "seed", "replication", "antithetic", "warmup", "inject_crc32", "trace"};
  ChangedParameters changed;
  for (const std::string& name : differing_names(stored, options)) {
    const Parameter* parameter = find_parameter(options, name);
    if (of_run.contains(name)) {
      changed.of_run = true;
    } else {
      changed.of_model.push_back(flag_of(name));
      changed.of_init |= parameter != nullptr && parameter->is_for_init;
    }
  }
  return changed;
}

bool has_same_class_versions(const Facts& stored, const ModelBase& model, const Options& options) {
  const Facts now = with_prefix(facts_of(model, options), version_prefix);
  return std::ranges::all_of(with_prefix(stored, version_prefix), [&](const auto& version) {
    return !now.contains(version.first) || now.at(version.first) == version.second;
  });
}

bool has_same_streams(const Facts& stored, const Options& options) {
  const Facts before = with_prefix(stored, parameter_prefix);
  return before.at("seed") == concat(options.seed) && before.at("replication") == concat(options.replication);
}

}  // namespace warpline::detail
