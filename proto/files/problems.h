#pragma once

#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace agelab::files {

struct Problem {
  std::string file;
  int line = 0;       // From 1, or 0 when there is none.
  std::string field;  // Such as "cells[2].current".
  std::string message;

  bool operator==(const Problem&) const = default;
};

// "plan.yaml:12: cells[2].current: ...", without the parts that are unknown.
std::string Describe(const Problem& problem);

// Input that cannot be accepted. what() has a line for each problem.
class Refusal : public std::runtime_error {
 public:
  explicit Refusal(std::vector<Problem> problems);
  explicit Refusal(std::string message) : Refusal("", 0, std::move(message)) {}
  Refusal(std::string file, int line, std::string message)
      : Refusal({{std::move(file), line, "", std::move(message)}}) {}

  [[nodiscard]] const std::vector<Problem>& problems() const { return problems_; }

 private:
  std::vector<Problem> problems_;
};

// Collects all that is wrong with one document, so that one attempt shows it all. Checks name a
// field; the line comes from the reader, if the document was a file.
class Problems {
 public:
  explicit Problems(std::string file = "") : file_(std::move(file)) {}

  void NoteLine(const std::string& field, int line) { lines_.emplace(field, line); }

  // From now on, problems within `field` are reported at `origin`: a line of another file, or the
  // field that it was made from.
  void NoteOrigin(const std::string& field, Problem origin) { origins_[field] = std::move(origin); }

  // A field that the file lacks gets the line of the nearest one around it.
  void Add(const std::string& field, std::string message);
  void Add(const std::string& field, std::string message, int line);

  [[nodiscard]] bool empty() const { return problems_.empty(); }
  [[nodiscard]] bool full() const { return problems_.size() >= kMostReported; }
  [[nodiscard]] const std::string& file() const { return file_; }
  void ThrowIfAny() const;

 private:
  static constexpr std::size_t kMostReported = 12;

  std::string file_;
  std::map<std::string, int> lines_;
  std::map<std::string, Problem> origins_;
  std::vector<Problem> problems_;
};

// "cells[2]"
std::string Item(std::string_view list, int index);

}  // namespace agelab::files
