// How the test was run: its conditions, its equipment, and what did not go to plan.

#include <set>

#include <fmt/format.h>

#include "clients/cli/format.h"
#include "clients/cli/report/axis.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"
#include "proto/files/plan_terms.h"
#include "proto/files/quantity.h"

namespace agelab::report {
namespace {

constexpr std::size_t kMaxLogRows = 500;

bool IsDriven(const v1::Run& run) { return run.origin() == v1::RUN_ORIGIN_DRIVEN; }

std::string ClimateText(const Dossier& dossier, const v1::Cell& cell, std::string_view quantity) {
  const auto of_cell = dossier.climates.find(cell.name());
  if (of_cell == dossier.climates.end()) return "";
  const auto found = of_cell->second.find(std::string(quantity));
  if (found == of_cell->second.end() || found->second.empty()) return "";
  const auto [least, most, sum, weight] = found->second;
  return fmt::format("{:.1f} ({:.1f} to {:.1f})", sum / weight, least, most);
}

// The last stress hours at which it was known to be neither open nor shorted.
double WholeUntil(const v1::Device& device) {
  for (const v1::Failure& failure : device.failures()) {
    if (failure.mode() == files::kOpen || failure.mode() == files::kShort)
      return failure.after_hours();
  }
  return HUGE_VAL;
}

// A reduced series keeps its lowest and its highest reading.
std::string BiasText(const Dossier& dossier, const v1::Cell& cell) {
  std::map<std::string, double> whole_until;
  for (const v1::Device& device : cell.devices()) whole_until[device.serial()] = WholeUntil(device);
  std::vector<std::string> ranges;
  for (const auto& [name, unit] : {files::kStressCurrent, files::kStressVoltage}) {
    Spread spread;
    for (const v1::Series& series : dossier.monitors) {
      if (series.cell() != cell.name() || series.quantity().name() != name) continue;
      const double until = whole_until.try_emplace(series.device(), HUGE_VAL).first->second;
      for (int i = 0; i < series.values_size(); ++i) {
        if (series.stress_hours().empty() || series.stress_hours(i) <= until)
          spread.Add(series.values(i));
      }
    }
    if (spread.empty()) continue;
    ranges.push_back(WithUnit(spread.least, std::string(unit)) + " to " +
                     WithUnit(spread.most, std::string(unit)));
  }
  return fmt::format("{}", fmt::join(ranges, "; "));
}

std::string ReadoutText(const v1::ReadoutPlan& readout) {
  std::vector<std::string> parts;
  if (!readout.at_hours().empty()) {
    parts.push_back(fmt::format("at {:g} h", fmt::join(readout.at_hours(), ", ")));
  }
  if (readout.has_logarithmic()) {
    parts.push_back(fmt::format("{} a decade from {:g} h", readout.logarithmic().per_decade(),
                                readout.logarithmic().first_hours()));
  }
  if (readout.has_every_hours())
    parts.push_back("every " + StressHours(readout.every_hours()) + " h");
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::string MeasuringText(const v1::ReadoutPlan& readout) {
  std::vector<std::string> parts = {"at the cell's temperature"};
  if (readout.has_temp_c()) parts[0] = fmt::format("in the chamber, at {:g} °C", readout.temp_c());
  if (readout.has_bench()) parts[0] = "on the bench " + readout.bench();
  if (readout.has_station()) parts[0] = "at the station " + readout.station();
  if (readout.spot().has_current_a()) {
    parts.push_back("light and voltage at " + WithUnit(readout.spot().current_a(), "A"));
  }
  if (readout.has_ctr()) {
    parts.push_back(fmt::format("transfer ratio at {} and {:g} V",
                                WithUnit(readout.ctr().current_a(), "A"),
                                readout.ctr().voltage_v()));
  }
  if (readout.has_dark_current()) {
    parts.push_back(fmt::format("dark current at {:g} V", readout.dark_current().voltage_v()));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::string CriteriaText(const google::protobuf::RepeatedPtrField<v1::Criterion>& criteria,
                         const v1::Run& run) {
  std::vector<std::string> parts;
  for (const v1::Criterion& criterion : criteria) parts.push_back(Describe(criterion, run));
  if (IsDriven(run)) parts.emplace_back("it is open or shorted");
  return fmt::format("{}", fmt::join(parts, "; or "));
}

void AddProcedure(Page& page, const v1::Run& run) {
  const v1::Plan& plan = run.plan();
  const v1::Tolerance& band = plan.tolerance();
  std::vector<std::pair<std::string, std::string>> facts = {
      {"A unit has failed when", CriteriaText(plan.failure(), run)}};
  if (plan.has_screen()) {
    facts.emplace_back("Screen", fmt::format("{:g} h at {}; a unit is rejected when {}",
                                             plan.screen().duration_hours(),
                                             cli::Describe(files::ConditionOf(plan.screen())),
                                             CriteriaText(plan.screen().reject(), run)));
  }
  if (IsDriven(run)) {
    const bool humid = std::ranges::any_of(plan.cells(), &v1::CellPlan::has_rh_pct);
    facts.insert(
        facts.end(),
        {{"Readouts", ReadoutText(plan.readout())},
         {"Measured", MeasuringText(plan.readout())},
         {"Tolerance",
          fmt::format("+{:g}/−{:g} °C, {}±{:g} % of the bias; checked every {}", band.above_c(),
                      band.below_c(), humid ? fmt::format("±{:g} %RH, ", band.rh_pct()) : "",
                      band.bias_pct(),
                      FormatQuantity(plan.monitor().every_hours(), files::Dimension::kTime))}});
  }
  page.Facts(facts);
}

bool EndedEarly(const v1::Cell& cell) {
  return cell.progress().phase() == v1::PHASE_DONE &&
         cell.progress().stress_hours() < 0.999 * cell.duration_hours();
}

bool IsDeviation(const v1::Event& event) {
  constexpr std::array kRoutine = {v1::EVENT_KIND_CREATED, v1::EVENT_KIND_STARTED,
                                   v1::EVENT_KIND_READOUT, v1::EVENT_KIND_FAILURE,
                                   v1::EVENT_KIND_TASK,    v1::EVENT_KIND_ENDED};
  return std::ranges::count(kRoutine, event.kind()) == 0;
}

void AddLog(Page& page, const std::string& title, Table table) {
  const std::size_t count = table.rows.size();
  if (count == 0) return;
  page.Heading(title);
  table.rows.resize(std::min(count, kMaxLogRows));
  page.Add(table);
  if (count > kMaxLogRows)
    page.Paragraph(fmt::format("These are the first {} of {}.", kMaxLogRows, count));
}

Table DoubtfulReadings(const Dossier& dossier) {
  std::map<std::pair<std::string, v1::Quality>, int> counts;
  for (const v1::Reading& reading : dossier.readings.readings()) {
    if (reading.quality() != v1::QUALITY_GOOD) ++counts[{reading.quantity(), reading.quality()}];
  }
  Table table{{"Quantity", "Flagged as", ">Readings"}};
  for (const auto& [kind, count] : counts) {
    table.rows.push_back({Spaced(kind.first), Phrase(kind.second), cli::Grouped(count)});
  }
  return table;
}

Table UncountedHours(const v1::Run& run) {
  constexpr double kLeastHours = 0.1;  // Switching on and off takes some seconds of every cell.
  Table table{{"Cell", ">Out of tolerance (h)", ">Unverified (h)"}};
  for (const v1::Cell& cell : run.cells()) {
    const v1::CellProgress& progress = cell.progress();
    if (progress.excursion_hours() + progress.unverified_hours() < kLeastHours) continue;
    table.rows.push_back({cell.name(), StressHours(progress.excursion_hours()),
                          StressHours(progress.unverified_hours())});
  }
  return table;
}

std::string CalibrationText(const v1::InstrumentIdentity& instrument, const Dossier& dossier) {
  const std::string& due = instrument.calibration_due();
  if (due.empty()) return "not recorded";
  std::string last_day = cli::When(dossier.run.create_time());
  for (const v1::Event& event : dossier.events.events()) {
    if (event.kind() == v1::EVENT_KIND_READOUT) last_day = cli::When(event.event_time());
  }
  if (due < cli::When(dossier.run.create_time()).substr(0, due.size())) {
    return due + ": OVERDUE before the test";
  }
  return due < last_day.substr(0, due.size()) ? due + ": OVERDUE during the test" : due;
}

}  // namespace

void AddConditions(Page& page, const Dossier& dossier) {
  const v1::Run& run = dossier.run;
  page.Section("Conditions");
  AddProcedure(page, run);
  Table set{{"Cell", "Set to", "Chamber", ">Units", ">Planned (h)", ">Stressed (h)", "State"}};
  Table measured{{"Cell", ">Temperature (°C)", ">Humidity (%RH)", "Across or through one unit"}};
  for (const v1::Cell& cell : run.cells()) {
    const bool timed = IsDriven(run) && !cell.control();
    const std::string condition = cell.control() ? "no stress" : cli::Describe(cell.condition());
    set.rows.push_back({cell.name(), condition.empty() ? "not recorded" : condition, cell.chamber(),
                        std::to_string(cell.device_count()),
                        cell.has_duration_hours() ? StressHours(cell.duration_hours()) : "",
                        timed ? StressHours(cell.progress().stress_hours()) : "",
                        timed ? Phrase(cell.progress().phase()) : ""});
    std::vector<std::string> row = {
        cell.name(), ClimateText(dossier, cell, files::kChamberTemp.name),
        ClimateText(dossier, cell, files::kChamberRh.name), BiasText(dossier, cell)};
    if (std::ranges::count(row, "") < 3) measured.rows.push_back(std::move(row));
  }
  page.Heading("As set");
  page.Add(set);
  if (std::ranges::any_of(run.cells(), EndedEarly)) {
    page.Paragraph("A cell is done sooner than planned when none of its units works any more.");
  }
  page.Heading("As measured");
  if (measured.rows.empty()) {
    page.Paragraph("No measurement of the conditions is on record.");
    return;
  }
  page.Add(measured);
  page.Paragraph(fmt::format(
      "Chambers are given by their mean and range{}. Bias is given by the range of its readings, "
      "without those of a unit after it opened or shorted.",
      IsDriven(run) ? " while stress hours were counted" : ""));
  AddChamberFigures(page, dossier);
}

void AddEquipment(Page& page, const Dossier& dossier) {
  page.Section("Equipment and calibration");
  Table table{{"Instrument", "Model", "As it identified itself", "Calibration due"}};
  for (const v1::InstrumentIdentity& one : dossier.run.instruments()) {
    table.rows.push_back({one.name(), one.model(), one.identity(), CalibrationText(one, dossier)});
  }
  page.Add(table);
  std::set<std::string> stations;
  for (const v1::Reading& reading : dossier.readings.readings()) stations.insert(reading.station());
  stations.erase("");
  if (!stations.empty() && dossier.run.origin() != v1::RUN_ORIGIN_IMPORTED) {
    page.Paragraph(
        fmt::format("Readings came from these stations: {}. Their instruments and "
                    "calibration are not on record.",
                    fmt::join(stations, ", ")));
  } else if (table.rows.empty()) {
    page.Paragraph("The instruments and their calibration are not on record.");
  }
}

void AddDeviations(Page& page, const Dossier& dossier) {
  page.Section("Excursions and deviations");
  Table events{{"Time", "Concerns", "Kind", "Record"}};
  for (const v1::Event& event : dossier.events.events()) {
    if (!IsDeviation(event)) continue;
    events.rows.push_back({cli::When(event.event_time()),
                           event.device().empty() ? event.cell() : event.device(),
                           Phrase(event.kind()), event.message()});
  }
  Table alarms{{"Raised", "Kind", "Record", "Operator's note"}};
  for (const v1::Alarm& alarm : dossier.alarms) {
    alarms.rows.push_back({cli::When(alarm.raise_time()), Phrase(alarm.kind()), alarm.message(),
                           alarm.acknowledge_note()});
  }
  const Table uncounted = UncountedHours(dossier.run);
  if (!IsDriven(dossier.run)) {
    page.Paragraph("agelab did not control this test, and so cannot tell of its excursions.");
  } else if (events.rows.empty() && alarms.rows.empty() && uncounted.rows.empty()) {
    page.Paragraph("No excursion, interruption or alarm is on record.");
  }
  AddLog(page, "Time under bias that is not counted as stress, where it is 0.1 h or more",
         uncounted);
  AddLog(page, "From the log", std::move(events));
  AddLog(page, "Alarms", std::move(alarms));
  AddLog(page, "Readings that are neither plotted nor fitted", DoubtfulReadings(dossier));
}

}  // namespace agelab::report
