#include "proto/files/problems.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace agelab::files {
namespace {

std::string DescribeAll(const std::vector<Problem>& problems) {
  std::string text;
  for (const Problem& problem : problems) text += (text.empty() ? "" : "\n") + Describe(problem);
  return text;
}

}  // namespace

std::string Describe(const Problem& problem) {
  std::string place = problem.file;
  if (problem.line > 0) place += fmt::format("{}{}", place.empty() ? "line " : ":", problem.line);
  if (!place.empty()) place += ": ";
  if (!problem.field.empty()) place += problem.field + ": ";
  return place + problem.message;
}

Refusal::Refusal(std::vector<Problem> problems)
    : std::runtime_error(DescribeAll(problems)), problems_(std::move(problems)) {}

void Problems::Add(const std::string& field, std::string message) {
  const std::string item = field.substr(0, field.find('.'));
  if (const auto origin = origins_.find(item); origin != origins_.end()) {
    const Problem& at = origin->second;
    if (at.file.empty()) {
      Add(at.field + field.substr(item.size()), std::move(message));
    } else if (!full()) {
      problems_.push_back({at.file, at.line, "", std::move(message)});
    }
    return;
  }
  std::string known = field;
  while (!known.empty() && !lines_.contains(known)) {
    const std::size_t last_step = known.find_last_of(".[");
    known.resize(last_step == std::string::npos ? 0 : last_step);
  }
  const auto line = lines_.find(known);
  Add(field, std::move(message), line == lines_.end() ? 0 : line->second);
}

void Problems::Add(const std::string& field, std::string message, int line) {
  Problem problem{file_, line, field, std::move(message)};
  if (!full() && std::ranges::count(problems_, problem) == 0)
    problems_.push_back(std::move(problem));
}

void Problems::ThrowIfAny() const {
  if (!empty()) throw Refusal(problems_);
}

std::string Item(std::string_view list, int index) { return fmt::format("{}[{}]", list, index); }

}  // namespace agelab::files
