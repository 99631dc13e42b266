#include <map>
#include <sstream>

#include <fmt/format.h>

#include "deploy/manual/command.h"
#include "proto/files/text.h"

namespace agelab::manual {
namespace {

// What is between backticks becomes bold.
std::string Roff(const std::string& text) {
  static const std::map<char, const char*> kEscapes = {
      {'\\', "\\e"}, {'-', "\\-"}, {'\'', "\\(aq"}, {'"', "\\(dq"}, {'^', "\\(ha"}, {'~', "\\(ti"}};
  std::string roff = text.starts_with('.') ? "\\&" : "";
  bool bold = false;
  for (const char c : text) {
    if (c == '`') {
      bold = !bold;
      roff += bold ? "\\fB" : "\\fR";
    } else if (const auto escape = kEscapes.find(c); escape != kEscapes.end()) {
      roff += escape->second;
    } else {
      roff += c;
    }
  }
  return roff;
}

std::string Sentence(const std::string& text) {
  return text.empty() ? "" : Roff(text) + (text.ends_with('.') ? "\n" : ".\n");
}

// The first clause of its description, as `whatis` has it.
std::string Summary(const Command& program) {
  return files::Lower(program.description.substr(0, program.description.find_first_of(":,.")));
}

std::string Placeholder(const Parameter& parameter) {
  if (parameter.choices.empty()) {
    return fmt::format("\\fI{}\\fR{}", Roff(parameter.value), parameter.repeats ? "..." : "");
  }
  return Roff(fmt::format("{}", fmt::join(parameter.choices, "|")));
}

std::string Form(const Parameter& parameter) {
  if (parameter.flags.empty()) return Placeholder(parameter);
  const std::string flags = Roff(fmt::format("`{}`", fmt::join(parameter.flags, "`, `")));
  return parameter.value.empty() ? flags : flags + " " + Placeholder(parameter);
}

std::string Synopsis(const Command& command) {
  std::string line = Roff("`" + command.path + "`");
  for (const Parameter& argument : command.arguments) {
    line += argument.required ? " " + Form(argument) : " [" + Form(argument) + "]";
  }
  bool has_optional = false;
  for (const Parameter& option : command.options) {
    if (option.required) line += " " + Form(option);
    has_optional = has_optional || !option.required;
  }
  if (has_optional) line += " [\\fIOPTION\\fR...]";
  return line + (command.commands.empty() ? "\n" : " \\fICOMMAND\\fR\n");
}

std::string Entries(const std::vector<Parameter>& parameters) {
  std::string roff;
  for (const Parameter& parameter : parameters) {
    roff += ".TP\n" + Form(parameter) + "\n" + Sentence(parameter.description);
    if (!parameter.default_value.empty()) roff += Sentence("Default: " + parameter.default_value);
    if (!parameter.variable.empty()) roff += Sentence("Environment: `" + parameter.variable + "`");
  }
  return roff;
}

std::string Footer(const Command& command) {
  std::string roff = command.footer.empty() ? "" : ".PP\n";
  std::istringstream lines(command.footer);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("  ")) {
      roff += ".RS 4\n" + Roff("`" + line.substr(2) + "`") + "\n.RE\n";
    } else {
      roff += line.empty() ? ".PP\n" : Roff(line) + "\n";
    }
  }
  return roff;
}

std::string Subsections(const Command& parent) {
  std::string roff;
  for (const Command& command : parent.commands) {
    roff += ".SS " + Synopsis(command) + Sentence(command.description) +
            Entries(command.arguments) + Entries(command.options) + Footer(command) +
            Subsections(command);
  }
  return roff;
}

}  // namespace

std::string ManPage(const Command& program) {
  // Unjustified and unhyphenated, since much of it is to be typed.
  std::string page =
      fmt::format(R"(.\" -*- coding: UTF-8 -*-
.TH {0} 1 "" "agelab {1}" "agelab manual"
.ad l
.nh
.SH NAME
{0} \- {2}
.SH SYNOPSIS
{3}.SH DESCRIPTION
{4}{5}.SH OPTIONS
{6})",
                  program.name, AGELAB_VERSION, Roff(Summary(program)), Synopsis(program),
                  Sentence(program.description), Footer(program), Entries(program.options));
  if (!program.commands.empty()) page += ".SH COMMANDS\n" + Subsections(program);
  page += R"(.SH EXIT STATUS
0 when done, 1 when refused or failed, and 2 for wrong usage.
.SH SEE ALSO
)";
  for (const char* other : {"agelab", "agelabd", "agelab-sim"}) {
    if (other != program.name) page += fmt::format(".BR {} (1),\n", Roff(other));
  }
  return page + "and the manual in\n.I share/doc/agelab\nunder /usr or /usr/local.\n";
}

}  // namespace agelab::manual
