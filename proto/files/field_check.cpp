#include "proto/files/field_check.h"

#include <fmt/core.h>

#include "proto/files/names.h"
#include "proto/files/text.h"

namespace agelab::files {

void Allow(Problems& problems, const std::string& field, std::optional<double> value,
           const Range& range) {
  if (!value || (*value >= range.low && *value <= range.high)) return;
  const auto show = [&](double number) {
    return range.dimension ? FormatQuantity(number, *range.dimension)
                           : fmt::format("{:.10g}", number);
  };
  problems.Add(field, fmt::format("{} is outside the range of {} to {}", show(*value),
                                  show(range.low), show(range.high)));
}

void Require(Problems& problems, const std::string& field, std::optional<double> value,
             const Range& range) {
  if (!value) problems.Add(field, "this is required");
  Allow(problems, field, value, range);
}

void AllowName(Problems& problems, const std::string& field, const std::string& name) {
  if (name.empty()) return;
  if (const auto problem = NameProblem(name)) problems.Add(field, *problem);
}

void RequireNewName(Problems& problems, const std::string& field, const std::string& name,
                    std::set<std::string>& used) {
  if (const auto problem = NameProblem(name)) {
    problems.Add(field, *problem);
  } else if (!used.insert(name).second) {
    problems.Add(field, Quoted(name) + " is used twice");
  }
}

}  // namespace agelab::files
