#include <algorithm>

#include <fmt/format.h>

#include "deploy/manual/command.h"

namespace agelab::manual {
namespace {

// The tables are written for each program; the walk over the words is the same for all.
constexpr const char* kBashScript =
    R"sh(# Completion of {program} for bash, written by that program.
{function}() {{
  # By "COMMAND OPTION" or "COMMAND PLACE": words to choose from, <file>, <dir> or <any>.
  local -A takes=(
{takes}  )
  local -A commands=(
{commands}  )
  local -A options=(
{options}  )
  local command={program} place=0 wanted='' word current=${{COMP_WORDS[COMP_CWORD]}} joined=''
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    # Bash splits --use=a and HOST:PORT into three words.
    if [[ $word == [=:]* ]]; then
      joined=yes
    elif [[ $wanted || $joined ]]; then
      wanted='' joined=''
    elif [[ $word == -* ]]; then
      wanted=${{takes[$command $word]-${{takes[{program} $word]-}}}}
    elif [[ " ${{commands[$command]-}} " == *" $word "* ]]; then
      command+=" $word"
    else
      place=$((place + 1))
    fi
  done
  if [[ $current == = ]]; then current=''; fi
  if [[ ! $wanted && $current == -* ]]; then
    wanted="${{options[$command]-}} ${{options[{program}]}}"
  fi
  COMPREPLY=()
  case ${{wanted:=${{commands[$command]-${{takes[$command $place]-}}}}}} in
    '<file>') compopt -o default ;;
    '<dir>') compopt -o dirnames ;;
    '<any>') ;;
    *) mapfile -t COMPREPLY < <(compgen -W "$wanted" -- "$current") ;;
  esac
}}
complete -F {function} {program}
)sh";

std::string FunctionOf(const Command& command) {
  std::string name = "_" + command.path;
  std::ranges::replace(name, ' ', '_');
  return name;
}

struct BashTables {
  std::string takes;
  std::string commands;
  std::string options;
};

template <typename Words>
std::string BashRow(const std::string& key, const Words& words) {
  return words.empty() ? "" : fmt::format("    ['{}']='{}'\n", key, fmt::join(words, " "));
}

std::vector<std::string> BashValues(const Parameter& parameter) {
  if (parameter.value.empty() || !parameter.choices.empty()) return parameter.choices;
  if (parameter.path == Parameter::Path::kNone) return {"<any>"};
  return {parameter.path == Parameter::Path::kFile ? "<file>" : "<dir>"};
}

void AddBashRows(const Command& command, BashTables& tables) {
  std::vector<std::string> flags;
  for (const Parameter& option : command.options) {
    for (const std::string& flag : option.flags) {
      flags.push_back(flag);
      tables.takes += BashRow(command.path + " " + flag, BashValues(option));
    }
  }
  tables.options += BashRow(command.path, flags);
  for (int place = 0; const Parameter& argument : command.arguments) {
    tables.takes += BashRow(fmt::format("{} {}", command.path, place++), BashValues(argument));
  }
  std::vector<std::string> names;
  for (const Command& below : command.commands) {
    names.push_back(below.name);
    AddBashRows(below, tables);
  }
  tables.commands += BashRow(command.path, names);
}

// For within single quotes, and within a specification of _arguments.
std::string ZshText(const std::string& text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("[]:\\").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c == '\'' ? std::string("'\\''") : std::string(1, c);
  }
  return escaped;
}

std::string ZshValue(const Parameter& parameter) {
  if (parameter.value.empty()) return "";
  std::string action = " ";
  if (parameter.path == Parameter::Path::kFile) action = "_files";
  if (parameter.path == Parameter::Path::kDirectory) action = "_files -/";
  if (!parameter.choices.empty()) action = fmt::format("({})", fmt::join(parameter.choices, " "));
  return fmt::format(":{}:{}", ZshText(parameter.value), action);
}

// `options` are those of the commands above, which hold here too.
std::string ZshFunctions(const Command& command, std::string options) {
  for (const Parameter& option : command.options) {
    for (const std::string& flag : option.flags) {
      options += fmt::format(" \\\n    '{}{}{}[{}]{}'", option.repeats ? "*" : "", flag,
                             option.value.empty() ? "" : "=", ZshText(option.description),
                             ZshValue(option));
    }
  }
  std::string arguments;
  for (const Parameter& argument : command.arguments) {
    arguments += fmt::format(" \\\n    '{}{}'", argument.repeats ? "*" : "", ZshValue(argument));
  }
  if (command.commands.empty()) {
    return fmt::format("{}() {{\n  _arguments{}{}\n}}\n", FunctionOf(command), options, arguments);
  }
  std::string functions;
  std::string commands;
  for (const Command& below : command.commands) {
    functions += ZshFunctions(below, options);
    commands += fmt::format("    '{}:{}'\n", below.name, ZshText(below.description));
  }
  return functions + fmt::format(R"sh({0}() {{
  local context state state_descr line
  local -A opt_args
  local -a commands=(
{1}  )
  _arguments{2} \
    ':command:->command' '*::argument:->argument'
  case $state in
    command) _describe command commands ;;
    argument) (( $+functions[{0}_$line[1]] )) && {0}_$line[1] ;;
  esac
}}
)sh",
                                 FunctionOf(command), commands, options);
}

}  // namespace

std::string BashCompletion(const Command& program) {
  BashTables tables;
  AddBashRows(program, tables);
  return fmt::format(kBashScript, fmt::arg("program", program.name),
                     fmt::arg("function", FunctionOf(program)), fmt::arg("takes", tables.takes),
                     fmt::arg("commands", tables.commands), fmt::arg("options", tables.options));
}

std::string ZshCompletion(const Command& program) {
  return fmt::format("#compdef {}\n{}{} \"$@\"\n", program.name, ZshFunctions(program, ""),
                     FunctionOf(program));
}

}  // namespace agelab::manual
