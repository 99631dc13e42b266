#include <chrono>
#include <filesystem>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "clients/cli/commands.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/partial_file.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"
#include "clients/cli/settings.h"
#include "proto/files/text.h"
#include "proto/fits/device_lives.h"

namespace agelab::report {
namespace {

bool IsProvisional(const v1::Run& run) {
  return !run.has_end_time() && run.origin() != v1::RUN_ORIGIN_IMPORTED;
}

std::string SourceOf(const v1::Run& run) {
  if (run.origin() == v1::RUN_ORIGIN_IMPORTED) return "imported from files";
  if (run.origin() == v1::RUN_ORIGIN_STREAMED) return "streamed from stations";
  return fmt::format("{} by agelab {}", run.simulated() ? "simulated" : "measured",
                     run.software_version());
}

std::string ReadingsInBrief(const Dossier& dossier) {
  const auto readouts = static_cast<double>(dossier.readings.readings_size());
  const auto monitors = static_cast<double>(dossier.run.monitor_count());
  std::vector<std::string> kinds;
  if (readouts > 0) kinds.push_back(cli::Grouped(readouts) + " at readouts");
  if (monitors > 0) kinds.push_back(cli::Grouped(monitors) + " of monitors");
  if (!dossier.sweeps.empty()) kinds.emplace_back("sweeps");
  if (kinds.empty()) return "none at readouts or of monitors";
  return fmt::format("{}; {}", fmt::join(kinds, ", "), SourceOf(dossier.run));
}

// All that ends a life in the fit. Empty if nothing does.
std::string EndsOfLife(const Dossier& dossier) {
  const v1::Run& run = dossier.run;
  std::vector<std::string> ends;
  if (dossier.lifetime.has_criterion()) ends.push_back(Describe(dossier.lifetime.criterion(), run));
  for (const std::string& mode : fits::RecordedEnds(run, dossier.lifetime)) {
    if (dossier.censored_modes.contains(mode)) continue;
    const std::size_t before = ends.size();
    for (const v1::Criterion& criterion : run.plan().failure()) {
      if (fits::ModeMetBy(criterion) == mode) ends.push_back(Describe(criterion, run));
    }
    if (ends.size() > before) continue;
    ends.push_back(mode == files::kOpen    ? "the unit opens"
                   : mode == files::kShort ? "the unit shorts"
                                           : "the unit fails in the mode " + mode);
  }
  if (ends.empty()) return "";
  std::string text = fmt::format("A life ends when {}.", fmt::join(ends, "; or when "));
  if (!dossier.censored_modes.empty()) {
    text += fmt::format(" A unit that fails in the mode {} counts as sound until then.",
                        fmt::join(dossier.censored_modes, " or "));
  }
  return text;
}

// One that Windows takes too.
std::string DefaultFileName(std::string run) {
  const auto forbidden = [](char c) {
    return std::string_view(R"(<>:"\|?*)").find(c) != std::string_view::npos;
  };
  std::ranges::replace_if(run, forbidden, '_');
  // It reads "aux.1-report.html" as the device AUX.
  const std::string stem =
      files::Lower(files::Trim(std::string_view(run).substr(0, run.find('.'))));
  const bool port = stem.size() == 4 && (stem.starts_with("com") || stem.starts_with("lpt"));
  if (port || stem == "con" || stem == "prn" || stem == "aux" || stem == "nul") {
    std::ranges::replace(run, '.', '_');
  }
  return run + "-report.html";
}

Page Cover(const Dossier& dossier) {
  const v1::Run& run = dossier.run;
  std::vector<std::string> stamps;
  if (run.simulated()) stamps.emplace_back("SIMULATED");
  if (IsProvisional(run)) stamps.emplace_back("PROVISIONAL");
  Page page(run.id(), "Aging test report", fmt::format("{}", fmt::join(stamps, ", ")));
  if (run.simulated()) page.Notice("SIMULATED. No real device was tested.");
  if (IsProvisional(run))
    page.Notice("PROVISIONAL. The test is not over, so these figures will move.");
  if (run.state() == v1::RUN_STATE_CANCELLED) page.Notice("The test was cancelled before its end.");
  if (!run.plan().description().empty()) page.Paragraph(run.plan().description());
  google::protobuf::Timestamp now;
  now.set_seconds(std::chrono::system_clock::to_time_t(std::chrono::system_clock::now()));
  const bool imported = run.origin() == v1::RUN_ORIGIN_IMPORTED;
  page.Facts({{"Part", run.plan().part().name()},
              {"Site", run.site()},
              {"Units", AccountInBrief(dossier)},
              {"Readings", ReadingsInBrief(dossier)},
              {imported ? "Imported" : "Submitted", cli::When(run.create_time())},
              {"Ended", imported ? "" : cli::When(run.end_time())},
              {"Expected to end", cli::When(run.expected_end_time())},
              {"This report", fmt::format("{}, by agelab {}", cli::When(now), AGELAB_VERSION)}});
  page.Section("Result");
  if (const std::string ends = EndsOfLife(dossier); !ends.empty()) page.Paragraph(ends);
  if (!dossier.as_planned && !imported) {
    page.Notice("The analysis has settings that were chosen for this report, not in the plan.");
  }
  AddLifeInBrief(page, dossier.lifetime);
  return page;
}

void AddDigests(Page& page, const Dossier& dossier) {
  page.Section("Data");
  page.Paragraph(
      "These SHA-256 digests identify the readouts, the units with their failures and exclusions, "
      "and the log. Each is of the CSV file that its command writes, so whoever is given that file "
      "can check it with sha256sum alone. Monitor readings and alarms are not covered.");
  const std::string& id = dossier.run.id();
  for (const auto& [table, sha256] : dossier.digests) {
    page.Code(fmt::format("agelab export {} --table {} | sha256sum\n{}",
                          cli::ShellWord(id.starts_with('-') ? dossier.run.name() : id), table,
                          sha256));
  }
  if (IsProvisional(dossier.run)) page.Paragraph("They change as the test goes on.");
  if (dossier.moving) {
    page.Notice(
        "Readings arrived while this was written. The fit may include some that the plots and "
        "digests do not.");
  }
}

std::string Compose(const Dossier& dossier) {
  Page page = Cover(dossier);
  AddConditions(page, dossier);
  AddEquipment(page, dossier);
  AddAccount(page, dossier);
  AddDeviations(page, dossier);
  AddReadings(page, dossier);
  AddLife(page, dossier.lifetime);
  AddMethods(page, dossier);
  AddDigests(page, dossier);
  AddUnitList(page, dossier);
  return page.Finish();
}

}  // namespace
}  // namespace agelab::report

namespace agelab::cli {

void Report(const Arguments& arguments) {
  const std::string run = RunId(arguments.run);
  const std::string file =
      arguments.output.empty() ? report::DefaultFileName(run) : arguments.output;
  if (file == "-" && arguments.json) throw UsageError("with --json, the report needs a file");
  if (const auto status = std::filesystem::status(file);
      exists(status) && !is_regular_file(status)) {
    throw std::runtime_error(file + " is not a file; for standard output, give --output -");
  }
  const v1::EstimateLifetimeRequest settings = SettingsOf(arguments.analysis);
  std::optional<PartialFile> target;
  if (file != "-") target.emplace(file);
  Daemon daemon(arguments.server);
  const report::Dossier dossier = report::Gather(daemon, run, settings);
  const std::string html = report::Compose(dossier);
  if (!dossier.lifetime.has_life())
    Warn("it gives no lifetime: " + dossier.lifetime.no_life_reason());
  if (!target) {
    fmt::print("{}", html);
    return;
  }
  target->Write(html);
  target->Finish();
  Json digests;
  for (const auto& [table, sha256] : dossier.digests) digests[table] = sha256;
  arguments.json ? PrintJson(Json{{"file", file}, {"sha256", digests}})
                 : fmt::print("Wrote {}.\n", file);
}

}  // namespace agelab::cli
