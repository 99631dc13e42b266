#include <iostream>
#include <string>

#include "clients/cli/command_tree.h"
#include "clients/cli/format.h"
#include "deploy/manual/manual.h"

namespace agelab::cli {
namespace {

class CommandLine : CommandTree {
 public:
  CommandLine() {
    app_.require_subcommand(1);
    app_.fallthrough();
    app_.set_version_flag("--version", AGELAB_VERSION);
    manual::AddGenerateOption(app_);
    AddServerOptions();
    app_.add_flag("--json", given_.json, "Print one JSON object, for programs");
    app_.footer("Start with `agelab demo`. Each command's --help has an example.");
    AddStarting();
    AddFollowing();
    AddSteering();
    AddAnnotating();
    AddAnalysing();
    AddFiles();
    AddKeeping();
    AddAccess();
    AddCommissioning();
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      // CLI11 would only say that a command is required.
      if (app_.get_subcommands().empty() && !app_.remaining().empty()) {
        throw UsageError("there is no command or option " + app_.remaining().front() +
                         "; see agelab --help");
      }
      return app_.exit(error) == 0 ? 0 : 2;
    }
    chosen_(given_);
    if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw std::runtime_error("the output could not be written");
    }
    return 0;
  }

 private:
  void AddQueueOptions(CLI::App& command) {
    AddFile(command, "The plan, in YAML");
    command.add_option("--priority", given_.priority, "Higher goes first; default 0");
    command.add_option("--start", given_.start, "Not before: 2027-01-04T08:00:00Z, or local time");
  }

  void AddStarting() {
    CLI::App& demo = Add(app_, "demo", Demo, "Run a published study on a simulated rack",
                         "demo led-humidity --seed 7 --data demo-data");
    demo.add_option("STUDY", given_.study,
                    "ired (default), photodiode, led-humidity or optocoupler");
    demo.add_option("--data", given_.data, "Keep the database in this directory")->type_name("DIR");
    demo.add_option("--rack", given_.rack, "Another rack file, or the name of one of the study's")
        ->type_name("FILE");
    demo.add_option("--seed", given_.seed, "Of the simulated devices")->capture_default_str();
    demo.add_flag("--exit", given_.exit, "End when the study does, on a terminal too");
    demo.add_option("--http", given_.http, "HOST:PORT of the dashboard; by default a free port");

    CLI::App& plan = Group("plan", "Work on a plan");
    CLI::App& design = Add(plan, "design", DesignPlan,
                           "Choose the cells that give a life most precisely, and write the plan",
                           "plan design brief.yaml --rack rack.yaml --output plan.yaml");
    AddFile(design, "Limits, time and planning values, in YAML");
    design.add_option("--rack", given_.rack, "Design for this rack when empty, with no daemon")
        ->type_name("FILE");
    design.add_option("--output", given_.output, "Write the plan here, not to standard output")
        ->type_name("FILE");
    design.add_flag("--force", given_.force, "Even if that file exists");

    CLI::App& check =
        Add(plan, "check", CheckPlan, "A dry run: problems, or sockets, waits and the end date",
            "plan check plan.yaml --rack rack.yaml");
    AddQueueOptions(check);
    check.add_flag("--devices", given_.all, "List each device with its socket");
    check.add_option("--rack", given_.rack, "Check against this file, with no daemon and no dates")
        ->type_name("FILE");

    CLI::App& submit = Add(app_, "submit", Submit, "Queue a plan; safe to repeat",
                           "submit plan.yaml --run lot-17 --priority 5");
    AddQueueOptions(submit);
    submit.add_option("--run", given_.run, "Name the run otherwise than the plan does");
  }

  void AddFollowing() {
    Add(app_, "runs", Runs, "List the runs, or show one", "runs ired")
        .add_option("RUN", given_.run, "The run");
    AddOnRun("watch", Watch, "Follow a run live until it ends", "watch ired");
    AddOnRun("devices", Devices, "List a run's devices, with sockets and failures", "devices ired");
    AddOnRun("events", Events, "Print a run's log", "events ired");
    Add(app_, "sites", Sites, "List the sites of a fleet, and how current their copies are",
        "sites");
    Add(app_, "stations", Stations, "List the lab PCs that have streamed in", "stations");
    CLI::App& alarms = Add(app_, "alarms", Alarms, "List the alarms in force", "alarms --all");
    alarms.add_flag("--all", given_.all, "Also those that are over");
    alarms.add_flag("--follow", given_.follow, "Keep printing them as they come and go");
  }

  void AddSteering() {
    AddOnRun("pause", Pause, "Cool a run under bias, then switch it off", "pause ired");
    AddOnRun("resume", Resume, "Go on with a paused run", "resume ired");
    CLI::App& extend =
        AddOnRun("extend", Extend, "Give a run more stress hours", "extend ired 20000h");
    extend.add_option("DURATION", given_.duration, "The new total")->required();
    extend.add_option("--cell", given_.cell, "Only this cell");
    AddOnRun("cancel", Cancel, "End a run for good; its data stay", "cancel ired")
        .add_flag("--force", given_.force, "Even if its instruments cannot be switched off");
    AddOnRun("complete", Complete, "End a run that stations stream", "complete lot-17");
    CLI::App& confirm = AddOnRun("confirm", Confirm, "Say that you have done what a cell waits for",
                                 "confirm leds 120C-85RH-40mA");
    confirm.add_option("CELL", given_.cell, "Needed when several are waiting");
    confirm.add_flag("--force", given_.force, "Even if a station's readings have not all come");
    CLI::App& acknowledge =
        Add(app_, "acknowledge", Acknowledge, "Release an interlock, or silence an alarm",
            "acknowledge 12 --note 'door was open'");
    acknowledge.add_option("ALARM", given_.alarm, "Its number")->required();
    acknowledge.add_option("--note", given_.text, "For the record");
    Add(app_, "stop", Stop, "Pause every run, cooling under bias", "stop --now")
        .add_flag("--now", given_.now, "Emergency stop: cut all bias first");
  }

  void AddAnnotating() {
    CLI::App& note = AddOnRun("note", Note, "Add a note to a run's log",
                              "note ired 'lens is cloudy' --device 80C-100mA-07");
    note.add_option("TEXT", given_.text, "The note")->required();
    note.add_option("--device", given_.device, "The serial that it concerns");
    const auto add = [&](const char* name, Command command, const char* description,
                         const char* what, const char* example) {
      CLI::App& added = AddOnRun(name, command, description, std::string(name) + example);
      added.add_option("DEVICE", given_.device, "Its serial")->required();
      added.add_option(what, given_.text)->required();
    };
    add("mode", AssignMode, "Give a failed device its failure mode", "MODE",
        " leds L-07 'broken lead'");
    add("exclude", Exclude, "Leave a device out of fits", "REASON",
        " diodes W1-004 'ESD in handling'");
    add("include", Include, "Take an exclusion back", "REASON",
        " diodes W1-004 'no ESD after all'");
  }

  void AddKeeping() {
    CLI::App& backup = Add(app_, "backup", Backup, "Copy the database while the daemon runs",
                           "backup lab-2027-01-04.db");
    AddFile(backup, "Where to put it, on this machine");
    backup.add_flag("--force", given_.force, "Even if that file exists");
    CLI::App& restore =
        Add(app_, "restore", Restore, "Check a backup, and make a data directory of it",
            "restore lab-2027-01-04.db --data lab-data");
    AddFile(restore, "The backup");
    restore.add_option("--data", given_.data, "A directory that has no database")
        ->type_name("DIR")
        ->required();
    restore.add_flag("--force", given_.force, "Even if some of it is damaged");
    Add(app_, "verify", Verify, "Check a database's pages, counts and checksums",
        "verify lab-2027-01-04.db")
        .add_option("FILE", given_.file,
                    "A backup or a data directory; with none, the daemon's own");
  }

  void AddTraceOptions(CLI::App& command) {
    command.add_option("--trace", given_.wire.trace, "Save what is said on the wire to this file")
        ->type_name("FILE");
    command.add_option("--replay", given_.wire.replay, "Take the replies from such a file instead")
        ->type_name("FILE");
  }

  void AddCommissioning() {
    WireOptions& wire = given_.wire;
    CLI::App& instrument = Group("instrument", "Talk to one instrument, with no daemon");
    CLI::App& query = Add(instrument, "query", QueryInstrument,
                          "Send commands over one connection, and print a line for each query",
                          "instrument query TCPIP::127.0.0.1::5025::SOCKET '*IDN?' 'SYST:ERR?'");
    query.add_option("RESOURCE", wire.resource, "Its VISA resource string")->required();
    query
        .add_option("COMMAND", wire.commands,
                    "For Modbus: 'read ADDRESS [COUNT]' or 'write ADDRESS VALUE...'")
        ->required();
    query.add_option("--timeout", wire.timeout, "For each reply")->capture_default_str();
    query.add_option("--terminator", wire.terminator, "What ends a command")
        ->check(CLI::IsMember({"lf", "crlf", "cr"}))
        ->capture_default_str();
    query.add_option("--reply", wire.reply, "What is answered: a query has a ? or calls print")
        ->check(CLI::IsMember({"queries", "all"}))
        ->capture_default_str();
    AddTraceOptions(query);
    Add(instrument, "models", ListModels, "List the built-in models", "instrument models");

    CLI::App& rack = Group("rack", "Commission a rack, and look into its wires");
    CLI::App& check = Add(rack, "check", CheckRack,
                          "Identify every instrument, and compare it with the rack file",
                          "rack check rack.yaml --sockets");
    check.add_option("FILE,--rack", given_.rack, "With none, the daemon checks its own rack");
    check.add_flag("--sockets", wire.sockets, "Try each socket with 10 uA at up to 3 V");
    check.add_option("--board", wire.boards, "Only the sockets of this one")
        ->allow_extra_args(false);
    AddTraceOptions(check);
    Add(rack, "trace", TraceRack, "Switch the daemon's wire trace on or off", "rack trace on")
        .add_option("STATE", given_.text)
        ->required()
        ->check(CLI::IsMember({"on", "off"}));
  }
};

}  // namespace
}  // namespace agelab::cli

int main(int argc, char** argv) {
  try {
    return agelab::cli::CommandLine().Run(argc, argv);
  } catch (const agelab::cli::UsageError& error) {
    std::cerr << "agelab: " << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "agelab: " << agelab::cli::WithOptions(error.what()) << '\n';
    return 1;
  }
}
