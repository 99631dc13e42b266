#include <chrono>
#include <map>

#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include "clients/cli/daemon.h"
#include "clients/cli/json.h"
#include "clients/cli/preview.h"
#include "clients/cli/settings.h"
#include "clients/cli/tables.h"
#include "proto/files/plan_terms.h"
#include "proto/files/text.h"
#include "proto/fits/device_lives.h"

namespace agelab::cli {
namespace {

// One line that is rewritten on a terminal. A log gets a line for each tenth of a long import.
class ImportProgress {
 public:
  ImportProgress() = default;
  ImportProgress(const ImportProgress&) = delete;
  ImportProgress& operator=(const ImportProgress&) = delete;
  ~ImportProgress() {
    if (terminal_) static_cast<void>(std::fputs("\x1b[K", stderr));
  }

  void Show(double share) {
    const int percent = static_cast<int>(100 * share);
    const char* next = percent == 100 ? ", storing" : "";
    if (terminal_) {
      fmt::print(stderr, "\x1b[Ksent {}%{}\r", percent, next);
    } else if (percent / 10 > tenths_ && (percent < 100 || tenths_ >= 0)) {
      fmt::print(stderr, "sent {}%{}\n", percent, next);
      tenths_ = percent / 10;
    }
  }

 private:
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  int tenths_ = -1;
};

// Devices of which the file says no more than their names stay in the cells that the run has for
// them.
void DeclareCells(const v1::Run& file, const v1::Run& stored, v1::Declaration& declaration) {
  std::map<std::string, const v1::Cell*> homes;
  for (const v1::Cell& cell : stored.cells()) {
    for (const v1::Device& device : cell.devices()) homes[device.serial()] = &cell;
  }
  std::map<std::string, v1::Cell*> declared;
  const auto declare = [&](const v1::Cell& cell, bool from_file) -> v1::Cell& {
    v1::Cell*& entry = declared[cell.name()];
    if (entry != nullptr) return *entry;
    entry = declaration.add_cells();
    entry->set_name(cell.name());
    *entry->mutable_condition() = cell.condition();
    entry->set_control(cell.control());
    if (from_file && cell.has_progress()) *entry->mutable_progress() = cell.progress();
    return *entry;
  };
  for (const v1::Cell& given : file.cells()) {
    const bool bare = given.condition().ByteSizeLong() == 0;
    const auto namesake = std::ranges::find(stored.cells(), given.name(), &v1::Cell::name);
    const v1::Cell& cell = bare && namesake != stored.cells().end() ? *namesake : given;
    if (given.devices().empty()) declare(cell, &cell == &given);
    for (const v1::Device& device : given.devices()) {
      const auto home = homes.find(device.serial());
      const bool stays = bare && given.name() == files::DefaultCellName({}) && home != homes.end();
      *declare(stays ? *home->second : cell, !stays && &cell == &given).add_devices() = device;
    }
  }
}

// The options amend the file's plan, or else the run's. A part that is sent replaces the run's.
v1::Plan PlanToDeclare(const v1::Run& file, const v1::Run& stored,
                       const v1::EstimateLifetimeRequest& settings) {
  const bool amended = settings.has_criterion() || settings.analysis().ByteSizeLong() > 0 ||
                       settings.use().ByteSizeLong() > 0;
  if (!amended) return file.plan();
  v1::Plan plan = file.plan();
  if (!file.has_plan()) {
    *plan.mutable_failure() = stored.plan().failure();
    *plan.mutable_analysis() = stored.plan().analysis();
    *plan.mutable_use() = stored.plan().use();
  }
  fits::Override(plan, settings);
  return plan;
}

}  // namespace

void Import(const Arguments& arguments) {
  if (arguments.run.empty() && !arguments.preview)
    throw UsageError("give --run NAME, or --preview");
  v1::ImportRequest first;
  if (!arguments.preview) first.set_run_id(RunId(arguments.run));
  // With no threshold, --quantity only names the file's values.
  AnalysisOptions analysis = arguments.analysis;
  if (analysis.threshold.empty()) analysis.quantity.clear();
  const v1::EstimateLifetimeRequest settings = SettingsOf(analysis);
  const tables::Contents contents =
      Read(files::ReadBytes(arguments.file, files::kMaxTableBytes),
           InputOf(arguments.file, arguments,
                   arguments.preview ? tables::Purpose::kPreview : tables::Purpose::kStore));
  if (arguments.preview) {
    arguments.json ? PrintPreviewJson(contents) : PrintPreview(contents);
    return;
  }

  Daemon daemon(arguments.server);
  const v1::Run stored = daemon.FindRun(arguments.run).value_or(v1::Run());
  v1::Declaration& declaration = *first.mutable_declaration();
  DeclareCells(contents.run, stored, declaration);
  *declaration.mutable_quantities() = contents.run.quantities();
  declaration.set_simulated(contents.run.simulated());
  *declaration.mutable_plan() = PlanToDeclare(contents.run, stored, settings);
  const v1::ImportResponse response = [&] {
    ImportProgress progress;
    return daemon.Import(std::move(first), [&](const Daemon::SendBatch& send) {
      ForEachBatch(contents, [&](v1::Measured& batch, double share) {
        send(batch);
        progress.Show(share);
      });
    });
  }();
  if (arguments.json) {
    Json json = ToJson(response.run());
    json["added_count"] = response.added_count();
    json["skipped_count"] = response.skipped_count();
    PrintJson(json);
    return;
  }
  fmt::print("Stored {} in the run {}", Counted(response.added_count(), contents.kind),
             response.run().id());
  fmt::print("{}.\n", response.skipped_count() == 0
                          ? ""
                          : ", which had " + Counted(response.skipped_count(), contents.kind) +
                                " of the file already");
  PrintCellList(response.run());
}

}  // namespace agelab::cli
