#pragma once

#include <string>

#include <CLI/CLI.hpp>

#include "clients/cli/commands.h"

// Only for the sources that define the command line: CLI11 is slow to compile.
namespace agelab::cli {

// The commands, their options, and what was given for them.
class CommandTree {
 protected:
  using Command = void (*)(const Arguments&);

  CLI::App& Add(CLI::App& parent, const std::string& name, Command command,
                const std::string& description, const std::string& example) {
    CLI::App& added = *parent.add_subcommand(name, description);
    added.footer("Example:\n  agelab " + example);
    added.callback([this, command] { chosen_ = command; });
    return added;
  }

  CLI::App& AddOnRun(const char* name, Command command, const char* description,
                     const std::string& example) {
    CLI::App& added = Add(app_, name, command, description, example);
    added.add_option("RUN", given_.run, "The run")->required();
    return added;
  }

  CLI::App& Group(const char* name, const char* description) {
    return *app_.add_subcommand(name, description)->require_subcommand(1);
  }

  void AddFile(CLI::App& command, const char* description) {
    command.add_option("FILE", given_.file, description)->required();
  }

  // An option whose values are separated by commas.
  template <typename Values>
  static CLI::Option* AddList(CLI::App& command, const std::string& name, Values& values,
                              const std::string& description) {
    return command.add_option(name, values, description)->delimiter(',')->allow_extra_args(false);
  }

  // In access_command_line.cpp.
  void AddServerOptions();
  void AddAccess();

  // In files_command_line.cpp.
  void AddFiles();
  void AddTable(CLI::App& command, const char* description);

  // In analysis_command_line.cpp.
  void AddAnalysing();
  void AddPathOptions(CLI::App& command, bool required);
  void AddModelOptions(CLI::App& command);

  CLI::App app_{"Runs and analyses accelerated aging tests.", "agelab"};
  Arguments given_;
  Command chosen_ = nullptr;

 private:
  CLI::App& AddOnRuns(const char* name, Command command, const char* description,
                      const std::string& example);
  void AddSelection(CLI::App& command);
  void AddQuestions(CLI::App& command);
  void AddDiodeOptions(CLI::App& command);
  void AddLifetimes(CLI::App& fit);
  void AddProjections(CLI::App& fit);
  void AddSweeps(CLI::App& fit);
  void AddCorrelations(CLI::App& fit);
  void AddCalculators();
};

}  // namespace agelab::cli
