// What became of each unit.

#include <array>

#include <fmt/format.h>

#include "clients/cli/format.h"
#include "clients/cli/report/sections.h"
#include "clients/cli/report/words.h"
#include "proto/files/plan_terms.h"

namespace agelab::report {
namespace {

// Each unit has exactly one: the first that applies.
enum class Fate : std::uint8_t {
  kControl,
  kRejected,
  kExcluded,
  kFailed,
  kPastThreshold,
  kUnmeasured,
  kUnjudged,
  kSurviving,
};
constexpr std::array kFateWords = {"control",        "rejected",   "excluded",   "failed",
                                   "past threshold", "unmeasured", "not judged", "surviving"};
using FateCounts = std::array<int, kFateWords.size()>;

struct Unit {
  const v1::Cell* cell;
  const v1::Device* device;
  const v1::DeviceLife* life;
  std::optional<double> last_hours;  // Of its last good reading.
  Fate fate = Fate::kSurviving;
};

Fate FateOf(const Unit& unit, const v1::Run& run) {
  const v1::LifeBasis basis = unit.life->basis();
  if (unit.cell->control()) return Fate::kControl;
  if (files::IsRejected(*unit.device)) return Fate::kRejected;
  if (!unit.device->exclusion().empty()) return Fate::kExcluded;
  if (!unit.device->failures().empty()) return Fate::kFailed;
  if (basis == v1::LIFE_BASIS_OBSERVED || basis == v1::LIFE_BASIS_INTERVAL) {
    return Fate::kPastThreshold;
  }
  if (!unit.last_hours && run.reading_count() > 0) return Fate::kUnmeasured;
  const bool judged = basis != v1::LIFE_BASIS_UNSPECIFIED && basis != v1::LIFE_BASIS_UNUSED;
  return judged ? Fate::kSurviving : Fate::kUnjudged;
}

std::vector<Unit> UnitsOf(const Dossier& dossier) {
  std::map<std::string, const v1::DeviceLife*> lives;
  for (const v1::DeviceLife& life : dossier.lifetime.devices()) lives[life.device()] = &life;
  std::map<std::string, std::optional<double>> last_hours;
  for (const v1::Reading& reading : dossier.readings.readings()) {
    if (reading.quality() != v1::QUALITY_GOOD || reading.stage() == v1::STAGE_SCREEN) continue;
    std::optional<double>& last = last_hours[reading.device()];
    last = std::max(last.value_or(0), reading.stress_hours());
  }
  std::vector<Unit> units;
  for (const v1::Cell& cell : dossier.run.cells()) {
    for (const v1::Device& device : cell.devices()) {
      const auto life = lives.try_emplace(device.serial(), &v1::DeviceLife::default_instance());
      Unit unit{&cell, &device, life.first->second, last_hours[device.serial()]};
      unit.fate = FateOf(unit, dossier.run);
      units.push_back(unit);
    }
  }
  return units;
}

FateCounts CountFates(const std::vector<Unit>& units, const v1::Cell* only = nullptr) {
  FateCounts counts{};
  for (const Unit& unit : units) {
    if (only == nullptr || unit.cell == only) ++counts.at(static_cast<std::size_t>(unit.fate));
  }
  return counts;
}

std::string RemarksOn(const Unit& unit) {
  const v1::Device& device = *unit.device;
  std::vector<std::string> remarks;
  for (const v1::Failure& failure : device.failures()) {
    remarks.push_back(failure.stage() == v1::STAGE_SCREEN
                          ? Spaced(failure.mode()) + ", in the screen"
                          : fmt::format("{}, between {} and {} h", Spaced(failure.mode()),
                                        StressHours(failure.after_hours()),
                                        StressHours(failure.by_hours())));
  }
  if (!device.assigned_mode().empty()) remarks.push_back("mode: " + device.assigned_mode());
  if (!device.exclusion().empty()) remarks.push_back(device.exclusion());
  if (remarks.empty() && !unit.life->note().empty()) remarks.push_back(unit.life->note());
  return fmt::format("{}", fmt::join(remarks, "; "));
}

std::string PathLifeOf(const v1::DeviceLife& life) {
  if (!life.has_pseudo_hours()) return "";
  return (life.basis() == v1::LIFE_BASIS_EXTRAPOLATED ? "* " : "") +
         cli::Rounded(life.pseudo_hours());
}

}  // namespace

std::string AccountInBrief(const Dossier& dossier) {
  const std::vector<Unit> units = UnitsOf(dossier);
  std::vector<std::string> parts;
  for (std::size_t i = 0; const int count : CountFates(units)) {
    if (count > 0) parts.push_back(fmt::format("{} {}", cli::Grouped(count), kFateWords.at(i)));
    ++i;
  }
  if (units.empty()) return "none";
  return fmt::format("{}: {}", cli::Grouped(static_cast<double>(units.size())),
                     fmt::join(parts, ", "));
}

void AddAccount(Page& page, const Dossier& dossier) {
  page.Section("Units");
  const std::vector<Unit> units = UnitsOf(dossier);
  const FateCounts all = CountFates(units);
  Table table{{"Cell", ">Units"}};
  for (const char* word : kFateWords) {
    const std::string heading = Sentence(word);
    table.headings.push_back(">" + heading.substr(0, heading.size() - 1));
  }
  const auto add = [&](const std::string& name, std::size_t total, const FateCounts& counts) {
    std::vector<std::string>& row =
        table.rows.emplace_back(std::vector{name, std::to_string(total)});
    for (std::size_t i = 0; i < counts.size(); ++i) {
      row.push_back(all.at(i) > 0 ? std::to_string(counts.at(i)) : "");
    }
  };
  for (const v1::Cell& cell : dossier.run.cells()) {
    add(cell.name(), cell.devices_size(), CountFates(units, &cell));
  }
  add("All", units.size(), all);
  page.Add(table);
  const bool any_past = all.at(static_cast<std::size_t>(Fate::kPastThreshold)) > 0;
  page.Paragraph(fmt::format(
      "Each unit is counted once, and is listed in the last section.{}",
      any_past ? " A unit is past threshold when its readings or its fitted path have passed the "
                 "criterion, though no failure is recorded."
               : ""));
}

void AddUnitList(Page& page, const Dossier& dossier) {
  page.Section("Every unit");
  Table table{
      {"Unit", "Cell", "Socket", ">Last read (h)", ">Life by path (h)", "Outcome", "Remarks"}};
  bool any_extrapolated = false;
  for (const Unit& unit : UnitsOf(dossier)) {
    any_extrapolated |= unit.life->basis() == v1::LIFE_BASIS_EXTRAPOLATED;
    table.rows.push_back({unit.device->serial(), unit.cell->name(), unit.device->socket(),
                          unit.last_hours ? StressHours(*unit.last_hours) : "",
                          PathLifeOf(*unit.life),
                          kFateWords.at(static_cast<std::size_t>(unit.fate)), RemarksOn(unit)});
  }
  if (table.rows.empty()) page.Paragraph("There are none yet.");
  if (any_extrapolated) page.Paragraph("A life marked * is extrapolated beyond the last reading.");
  page.Add(table);
}

}  // namespace agelab::report
