#include "deploy/manual/manual.h"

#include <iostream>
#include <map>

#include <CLI/CLI.hpp>

#include "deploy/manual/command.h"

namespace agelab::manual {
namespace {

// CLI11 tells what an option takes only in a form such as "TEXT:{csv,xlsx}".
Parameter ParameterOf(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  Parameter parameter{.description = option.get_description(),
                      .default_value = option.get_default_str(),
                      .variable = option.get_envname(),
                      .required = option.get_required(),
                      .repeats = option.get_expected_max() > 1};
  for (const std::string& name : option.get_snames()) parameter.flags.push_back("-" + name);
  for (const std::string& name : option.get_lnames()) parameter.flags.push_back("--" + name);
  if (option.get_expected_max() == 0) return parameter;

  parameter.value =
      option.get_positional() ? option.get_name(true) : type.substr(0, type.find(':'));
  if (const std::size_t open = type.find('{'); open != std::string::npos) {
    parameter.choices = CLI::detail::split(type.substr(open + 1, type.find('}') - open - 1), ',');
  }
  if (parameter.value == "FILE") parameter.path = Parameter::Path::kFile;
  if (parameter.value == "DIR") parameter.path = Parameter::Path::kDirectory;
  return parameter;
}

Command CommandOf(const CLI::App& app, const std::string& path) {
  Command command{app.get_name(), path, app.get_description(), app.get_footer()};
  // CLI11 hands a footer down to the commands that have none.
  const CLI::App* const parent = app.get_parent();
  if (parent != nullptr && parent->get_footer() == command.footer) command.footer.clear();
  for (const CLI::Option* option : app.get_options()) {
    const bool said_above = option == app.get_help_ptr() && parent != nullptr;
    if (option->get_group().empty() || said_above) continue;
    Parameter parameter = ParameterOf(*option);
    if (option->nonpositional()) command.options.push_back(parameter);
    parameter.flags.clear();
    if (option->get_positional()) command.arguments.push_back(parameter);
  }
  const auto is_shown = [](const CLI::App* one) { return !one->get_group().empty(); };
  for (const CLI::App* below : app.get_subcommands(is_shown)) {
    command.commands.push_back(CommandOf(*below, path + " " + below->get_name()));
  }
  return command;
}

}  // namespace

void AddGenerateOption(CLI::App& program) {
  const std::map<std::string, std::string (*)(const Command&)> writers = {
      {"man", ManPage}, {"bash", BashCompletion}, {"zsh", ZshCompletion}};
  const auto generate = [&program, writers](const std::string& kind) {
    std::cout << writers.at(kind)(CommandOf(program, program.get_name()));
    throw CLI::Success();
  };
  program.add_option_function<std::string>("--generate", generate)
      ->check(CLI::IsMember({"man", "bash", "zsh"}))
      ->group("");
}

}  // namespace agelab::manual
