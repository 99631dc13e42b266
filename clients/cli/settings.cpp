#include "clients/cli/settings.h"

#include <algorithm>

#include <fmt/core.h>

#include "proto/files/names.h"
#include "proto/files/problems.h"
#include "proto/files/quantity.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

template <typename Enum>
Enum Choice(const char* option, const std::string& word) {
  const auto* type = google::protobuf::GetEnumDescriptor<Enum>();
  if (const auto number = files::EnumNumber(type, files::Trim(word)))
    return static_cast<Enum>(*number);
  throw UsageError(fmt::format("{}: {} is not known; {}", option, files::Quoted(word),
                               files::Suggestion(word, files::EnumWords(type))));
}

void SetThreshold(v1::Criterion& criterion, std::string_view text) {
  text = files::Trim(text);
  const bool percent = text.ends_with('%');
  if (const auto number =
          files::ParseNumber(files::Trim(text.substr(0, text.size() - (percent ? 1 : 0))))) {
    percent ? criterion.set_of_initial_pct(*number) : criterion.mutable_level()->set_value(*number);
    return;
  }
  try {
    const files::Level level = files::ParseLevel(text);
    criterion.mutable_level()->set_value(level.value);
    criterion.mutable_level()->set_unit(level.unit);
  } catch (const files::Refusal&) {
    throw UsageError("--threshold: " + files::Quoted(text) +
                     " is neither a level, as in 10 or 100nA, nor a percentage, as in 70%");
  }
}

void SetUse(v1::UseCondition& use, const std::string& assignment) {
  const std::vector<std::string_view> parts = files::Split(assignment, '=');
  const google::protobuf::Descriptor& type = *v1::UseCondition::descriptor();
  const auto* field = type.FindFieldByName(std::string(parts.front()));
  if (field == nullptr) {
    std::vector<std::string> keys(type.field_count());
    for (int i = 0; std::string & key : keys) key = type.field(i++)->name();
    throw UsageError(fmt::format("--use: {} is not known; {}", files::Quoted(parts.front()),
                                 files::Suggestion(parts.front(), keys)));
  }
  const std::optional<double> number = files::ParseNumber(parts.back());
  if (parts.size() != 2 || !number) {
    throw UsageError("--use: " + files::Quoted(assignment) + " is not like temp_c=25");
  }
  v1::UseCondition::GetReflection()->SetDouble(&use, field, *number);
}

}  // namespace

v1::EstimateLifetimeRequest SettingsOf(const AnalysisOptions& options) {
  v1::EstimateLifetimeRequest settings;
  if (!options.quantity.empty()) settings.mutable_criterion()->set_quantity(options.quantity);
  if (!options.threshold.empty()) SetThreshold(*settings.mutable_criterion(), options.threshold);
  v1::AnalysisPlan& analysis = *settings.mutable_analysis();
  if (!options.path.empty()) analysis.set_path(Choice<v1::Path>("--path", options.path));
  if (!options.dist.empty())
    analysis.set_distribution(Choice<v1::Distribution>("--dist", options.dist));
  for (const std::string& word : options.stresses) {
    const auto stress = Choice<v1::Stress>("--stress", word);
    if (std::ranges::count(analysis.stresses(), stress) == 0) analysis.add_stresses(stress);
  }
  if (options.assumed_ea_ev) analysis.set_assumed_activation_energy_ev(*options.assumed_ea_ev);
  analysis.mutable_censored_modes()->Add(options.censored_modes.begin(),
                                         options.censored_modes.end());
  for (const std::string& assignment : options.use) SetUse(*settings.mutable_use(), assignment);
  return settings;
}

}  // namespace agelab::cli
