#pragma once

#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include <google/protobuf/timestamp.pb.h>

#include "agelab/v1/lifetime.pb.h"

// Figures and tables for people.
namespace agelab::cli {

// "18,000"
std::string Grouped(double whole_number);
// To three digits, which is more than any life is known to: "129,000", "4.30e9".
std::string Rounded(double hours);
// "98,100 to 170,000"
std::string Span(const v1::Interval& interval, std::string (*show)(double) = Rounded);
// "2027-01-04 08:00 UTC"
std::string When(const google::protobuf::Timestamp& time);
// "125 °C, 100 mA"
std::string Describe(const v1::Condition& condition);

// Quoted, if a shell would need that.
std::string ShellWord(const std::string& text);

struct TerminalSize {
  std::size_t columns;
  std::size_t rows;
};
// Vast, when `out` is no terminal.
TerminalSize SizeOfTerminal(std::FILE* out);

// Broken between words, to fit the terminal that `out` may be.
void PrintProse(std::FILE* out, std::string_view text);

// The message, with the option after each piece of an analysis's advice: "choose a path (--path)".
std::string WithOptions(std::string message);

void Warn(std::string_view warning);

class TextTable {
 public:
  // A heading may start with "?", to let its column go when the terminal is narrow, and then with
  // ">", to align it right.
  explicit TextTable(std::vector<std::string> headings);

  void Add(std::vector<std::string> row) { rows_.push_back(std::move(row)); }
  // Columns that are empty in every row are left out.
  [[nodiscard]] std::string ToString() const;

 private:
  std::vector<bool> spare_;
  std::vector<bool> right_;
  std::vector<std::vector<std::string>> rows_;
};

// The columns that UTF-8 text takes on a terminal, were no character wide.
std::size_t WidthOf(std::string_view text);

}  // namespace agelab::cli
