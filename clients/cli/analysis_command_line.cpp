// The commands that analyse. Most have two forms, for stored runs and under `fit` for a file.

#include <fmt/core.h>

#include "clients/cli/command_tree.h"
#include "proto/fits/calc/calculator.h"

namespace agelab::cli {
namespace {

constexpr const char* kLongTableHelp = "Columns device, hours, value, and optionally stresses";

}  // namespace

void CommandTree::AddModelOptions(CLI::App& command) {
  AnalysisOptions& options = given_.analysis;
  command.add_option("--dist", options.dist, "lognormal (default), weibull or exponential");
  AddList(command, "--stress", options.stresses,
          "Any of temp,current,rh,voltage; with a law, as in temp:eyring,rh:exponential; or peck");
  AddList(command, "--use", options.use, "The use condition, as temp_c=25,current_a=0.02");
  AddList(command, "--assume", options.assumed, "Take as known, as in n_rh=2.7,shape=3");
  command
      .add_option("--assume-ea-ev", options.assumed_ea_ev, "Take the activation energy as known")
      ->check(CLI::Range(0.0, 5.0));
  command.add_flag("--location", options.location, "Also fit a time before which nothing fails");
}

void CommandTree::AddPathOptions(CLI::App& command, bool required) {
  AnalysisOptions& options = given_.analysis;
  command
      .add_option("--path", options.path,
                  "sqrt_exponential, exponential, stretched_exponential, power, linear, "
                  "linear_origin, saturating or auto")
      ->required(required);
  command
      .add_option("--threshold", options.threshold,
                  "A level; or 70% (also L70) of the 0 h reading; or 70%peak of the highest")
      ->required(required);
  command.add_option("--quantity", options.quantity, "Which to fit, when there are several");
  command.add_option("--skip", options.skip, "Leave a first phase out of the path, as in 168h");
  command.add_flag("--from-peak", options.from_peak,
                   "Start each path at the device's best reading");
  command.add_flag("--controls", options.controls, "Take out the drift of the control devices");
}

void CommandTree::AddSelection(CLI::App& command) {
  command.add_option("--where", given_.selection.where, "Only devices with this, as in wafer=W3")
      ->allow_extra_args(false);
  command.add_option("--split", given_.selection.split, "Also by each value of this attribute");
}

CLI::App& CommandTree::AddOnRuns(const char* name, Command command, const char* description,
                                 const std::string& example) {
  CLI::App& added = AddOnRun(name, command, description, example);
  added.add_option("MORE", given_.selection.pool, "Further runs to pool with it");
  return added;
}

void CommandTree::AddQuestions(CLI::App& command) {
  QuestionOptions& options = given_.questions;
  command.add_option("--confidence", options.confidence, "Two-sided; default 0.95");
  command.add_option("--limits", options.limits, "profile (default), plain_profile or wald");
  AddList(command, "--quantiles", options.quantiles, "Further lives, by the percent failed: 0.1,1");
  AddList(command, "--at", options.at, "Reliability and hazard at these ages: 1000h,87660h");
  command.add_flag("--compare", options.compare, "Rank the distributions, laws and paths");
  command.add_flag("--two-step", options.two_step, "Also regress the cells' own medians");
  command.add_flag("--by-mode", options.by_mode, "Also fit each failure mode, as competing causes");
  command.add_flag("--points", options.points, "Give the points of a probability plot");
  command.add_option("--narrow-to", options.narrow_to,
                     "Forecast when the median's interval will span only this factor");
}

void CommandTree::AddLifetimes(CLI::App& fit) {
  CLI::App& stored = AddOnRuns("lifetime", Lifetime, "Fit a stored run, finished or not",
                               "lifetime lasers --path linear_origin --threshold 10");
  stored.add_flag("--devices", given_.all, "List each device too");
  CLI::App& life = Add(fit, "life", FitLife, "Fit failure times",
                       "fit life times.csv --dist weibull --stress temp --use temp_c=25");
  AddTable(life, "Columns hours, status, and optionally hours_upper, count, mode and stresses");
  CLI::App& paths = Add(fit, "degradation", Lifetime, "Fit each device's path, and then life",
                        "fit degradation light.csv --path exponential --threshold 70%");
  AddTable(paths, kLongTableHelp);
  CLI::App& report = AddOnRun("report", Report, "Write a report of a run, as one HTML file",
                              "report ired --output ired.html");
  report.add_option("--output", given_.output, "By default RUN-report.html; - is standard output")
      ->type_name("FILE");
  for (CLI::App* command : {&stored, &paths, &report}) {
    AddPathOptions(*command, command == &paths);
    command->add_flag("--mixed", given_.analysis.mixed,
                      "Also fit all paths at once, for limits that allow for their noise");
  }
  for (CLI::App* command : {&stored, &life, &paths, &report}) {
    AddModelOptions(*command);
    if (command != &paths) {
      command->add_option("--censor", given_.analysis.censored_modes, "A failure mode not to count")
          ->allow_extra_args(false);
    }
    if (command == &report) continue;
    AddQuestions(*command);
    AddSelection(*command);
  }
}

void CommandTree::AddProjections(CLI::App& fit) {
  const char* description = "Project light output in the manner of TM-21";
  CLI::App& stored = AddOnRuns("tm21", ProjectMaintenance, description, "tm21 leds --at-temp-c 70");
  CLI::App& file =
      Add(fit, "tm21", ProjectMaintenance, description, "fit tm21 lm80.csv --units 25 --levels 90");
  AddTable(file, kLongTableHelp);
  MaintenanceOptions& options = given_.maintenance;
  for (CLI::App* command : {&stored, &file}) {
    command->add_option("--units", options.units, "The sample size; by default, the devices read")
        ->check(CLI::Range(1, 1'000'000));
    command->add_option("--edition", options.edition, "Whose rules; default 2011")
        ->check(CLI::IsMember({2011, 2021}));
    AddList(*command, "--levels", options.levels, "In percent, besides 70");
    AddList(*command, "--at-temp-c", options.at_temp_c, "Temperatures to interpolate to");
    command->add_option("--quantity", given_.analysis.quantity, "Which, when there are several");
    command->add_flag("--controls", given_.analysis.controls, "Take out the drift of the controls");
    AddSelection(*command);
  }
}

void CommandTree::AddDiodeOptions(CLI::App& command) {
  SweepOptions& options = given_.sweeps;
  const bool one_curve = command.get_name() == "iv";
  command.add_option("--temp-c", options.temp_c, "Of the junction, during forward sweeps")
      ->required(one_curve);
  command.add_option("--min-current-a", options.min_current_a, "Leave out smaller currents");
  command.add_option("--objective", options.objective,
                     "Least squares of voltage (default) or log_current (default with --shunt)");
  command.add_flag("--shunt", options.shunt, "Also fit a parallel resistance");
  if (one_curve) return;
  command.add_option("--wavelength-nm", options.wavelength_nm, "For the quantum efficiency");
}

void CommandTree::AddSweeps(CLI::App& fit) {
  CLI::App& curve = Add(fit, "iv", FitIv, "Fit a diode to one forward I-V curve",
                        "fit iv diode.csv --temp-c 20 --min-current-a 1e-4");
  AddTable(curve, "Columns voltage_v and current_a");
  AddDiodeOptions(curve);
  curve.add_flag("--two-terms", given_.sweeps.two_terms,
                 "A radiative and a non-radiative current, instead of an ideality");

  const char* description = "Diode parameters and breakdown of each sweep, and their trends";
  CLI::App& stored =
      AddOnRuns("sweeps", AnalyzeSweeps, description, "sweeps leds --shunt --temp-c 20");
  CLI::App& file =
      Add(fit, "sweeps", AnalyzeSweeps, description, "fit sweeps sweeps.csv --temp-c 25");
  AddTable(file, "Columns voltage_v, current_a, and optionally device, hours, power_w and pass");
  file.add_flag("--reverse", given_.sweeps.reverse, "All its sweeps are in reverse");
  for (CLI::App* command : {&stored, &file}) {
    AddDiodeOptions(*command);
    command->add_flag("--devices", given_.all, "List each sweep");
    AddSelection(*command);
  }
}

void CommandTree::AddCorrelations(CLI::App& fit) {
  const char* description = "Which initial values and drifts go with life, or with loss of light";
  CLI::App& stored = AddOnRuns("correlation", Correlate, description, "correlation diodes");
  CLI::App& file = Add(fit, "correlation", Correlate, description,
                       "fit correlation readings.csv --quantity power --sweeps sweeps.csv");
  AddTable(file, "Columns device, hours, value, and optionally quantity and stresses");
  file.add_option("--sweeps", given_.sweeps.file, "A table of the same devices' sweeps");
  AddList(file, "--attributes", given_.selection.attributes, "Further columns to correlate");
  for (CLI::App* command : {&stored, &file}) {
    AddPathOptions(*command, false);
    AddDiodeOptions(*command);
    command->add_option("--drift-until", given_.sweeps.drift_until,
                        "Take drifts only so far: 168h");
    AddSelection(*command);
  }
}

void CommandTree::AddCalculators() {
  CLI::App& group = Group("calc", "Reliability formulas");
  for (const calc::Calculator& calculator : calc::Calculators()) {
    CLI::App& command = Add(group, calculator.name, Calc, calculator.summary,
                            fmt::format("calc {} {}", calculator.name, calculator.example));
    command.preparse_callback(
        [this, &calculator](std::size_t) { given_.calc.name = calculator.name; });
    for (const calc::Input& input : calculator.inputs) {
      const std::string fallback =
          input.fallback ? fmt::format("; default {:g}", *input.fallback) : "";
      CLI::Option& option =
          *AddList(command, input.Option(), given_.calc.inputs[input.name], input.help + fallback);
      option.required(input.required);
      if (input.form != calc::Form::kList) option.expected(1)->delimiter('\0');
    }
  }
}

void CommandTree::AddAnalysing() {
  CLI::App& fit = Group("fit", "Analyse a file, with no daemon");
  AddLifetimes(fit);
  AddProjections(fit);
  AddSweeps(fit);
  AddCorrelations(fit);
  AddCalculators();
}

}  // namespace agelab::cli
