#include "clients/cli/report/words.h"

#include <map>

#include <fmt/core.h>

#include "clients/cli/format.h"
#include "clients/cli/report/axis.h"

namespace agelab::report {
namespace {

std::string LimitOf(const v1::Criterion& criterion, const std::string& own_unit) {
  const v1::Level* level = files::LevelOf(criterion);
  if (level == nullptr) {
    return criterion.has_of_peak_pct()
               ? fmt::format("falls to {:g} % of its peak", criterion.of_peak_pct())
               : fmt::format("reaches {:g} % of its initial value", criterion.of_initial_pct());
  }
  const std::string amount =
      WithUnit(level->value(), level->unit().empty() ? own_unit : level->unit());
  if (criterion.has_shift()) return "shifts by " + amount;
  if (criterion.has_above()) return "rises above " + amount;
  return (criterion.has_below() ? "falls below " : "passes ") + amount;
}

}  // namespace

std::string Sentence(std::string text) {
  const bool is_word = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz") == text.find(' ');
  if (is_word && !text.empty() && text[0] != ' ') text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text.ends_with('.') ? text : text + ".";
}

std::string StressHours(double hours) {
  return hours < 100 ? fmt::format("{:.3g}", hours) : cli::Grouped(hours);
}

std::string UnitOf(const v1::Run& run, const std::string& quantity) {
  const auto found = std::ranges::find(run.quantities(), quantity, &v1::Quantity::name);
  return found == run.quantities().end() ? "" : found->unit();
}

std::string Describe(const v1::Criterion& criterion, const v1::Run& run) {
  std::string quantity = criterion.quantity();
  if (quantity.empty() && !run.quantities().empty()) quantity = run.quantities(0).name();
  std::string text = Spaced(quantity) + " " + LimitOf(criterion, UnitOf(run, quantity));
  for (const auto& [name, value] : std::map(criterion.where().begin(), criterion.where().end())) {
    text += fmt::format(", where {} is {}", name, value);
  }
  return text;
}

}  // namespace agelab::report
