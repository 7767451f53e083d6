#include "engine/cli/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "engine/cli/values.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

std::string value_name_of(const FlagEntry& entry) {
  if (!entry.value_name.empty()) return entry.value_name;
  if (!entry.flag.choices.empty()) return joined(entry.flag.choices, "|");
  if (!entry.words_besides_file.empty()) return joined(entry.words_besides_file, "|") + "|FILE";
  if (entry.flag.is_input_file) return "FILE";
  if (entry.holds<std::string>() || entry.holds<std::vector<std::string>>()) return "TEXT";
  return entry.holds<double>() ? "X" : "N";
}

std::string help_of(const FlagEntry& entry) {
  std::string preset = std::visit([](const auto& value) { return concat(value); }, entry.value());
  if (entry.holds<bool>()) preset = preset == "1" ? "true" : "";
  return preset.empty() ? entry.flag.help : concat(entry.flag.help, " (default: ", preset, ")");
}

/// CLI11 only collects texts: its own conversions would wrap -1, read 010 as octal and let NaN pass.
void declare(CLI::App& app, const FlagEntry& entry) {
  const std::string names = entry.short_name.empty() ? entry.flag.name : concat(entry.short_name, ",", entry.flag.name);
  const std::string help = help_of(entry);
  CLI::Option* option = entry.holds<bool>()
                            ? app.add_flag(names, help)
                            : app.add_option(names, CLI::callback_t(), help)->type_name(value_name_of(entry));
  if (entry.holds<std::vector<std::string>>()) option->expected(1, -1)->allow_extra_args();
  option->group(entry.group)->take_all();
}

/// Replaces an alias such as --engine-seed by the name under which CLI11 knows the flag.
std::string without_alias(const FlagTable& table, std::string argument) {
  const std::string name = argument.substr(0, argument.find('='));
  const FlagEntry* entry = name.starts_with("--engine-") ? table.find(name) : nullptr;
  return entry != nullptr ? argument.replace(0, name.size(), entry->flag.name) : argument;
}

[[noreturn]] void refuse(const FlagTable& table, const std::string& argument) {
  if (!argument.starts_with('-')) throw InputError("unexpected argument '", argument, "'; see --help");
  const std::string name = argument.substr(0, argument.find('='));
  const FlagEntry* meant = table.closest_to(name);
  throw InputError("unknown flag ", name,
                   meant != nullptr ? concat("; did you mean ", meant->flag.name, "?") : "; see --help");
}

}  // namespace

CommandLine CommandLine::split(const FlagTable& table, const std::string& program, const std::string& description,
                               const std::vector<std::string>& arguments) {
  CLI::App app(description, program);
  app.allow_extras()->set_help_flag();
  app.get_formatter()->column_width(28);
  app.footer("Exit codes: 0 finished, 1 failed, 2 bad usage or input, 75 interrupted.");
  for (const FlagEntry& entry : table.entries()) declare(app, entry);
  app.set_help_flag("-h," + table.free_name("--help"), "Print this help")->group("About");
  const CLI::Option* wants_version =
      app.add_flag(table.free_name("--version"))->description("Print Warpline's version")->group("About");

  std::vector<std::string> reversed(arguments.rbegin(), arguments.rend());
  for (std::string& argument : reversed) argument = without_alias(table, argument);

  CommandLine line;
  try {
    app.parse(std::move(reversed));
  } catch (const CLI::CallForHelp&) {
    line.reply = app.help();
    return line;
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what(), "; see --help");
  }
  if (wants_version->count() > 0) {
    line.reply = concat(program, " (Warpline) ", version(), "\n");
    return line;
  }
  for (const FlagEntry& entry : table.entries()) {
    for (const std::string& text : app.get_option(entry.flag.name)->results()) {
      if (text.starts_with("--")) throw InputError(entry.flag.name, " needs a value, but ", text, " follows it");
      line.texts_by_flag[entry.flag.name].push_back(text);
    }
  }
  if (const std::vector<std::string> extras = app.remaining(); !extras.empty()) refuse(table, extras.front());
  return line;
}

void CommandLine::assign_to(FlagTable& table) const {
  for (const auto& [name, texts] : texts_by_flag) {
    try {
      table.find(name)->assign(texts);
    } catch (const InputError& error) {
      throw InputError(name, ": ", error.what());
    }
  }
}

}  // namespace warpline::detail
