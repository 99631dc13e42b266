#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>

#include "clients/cli/tables/numbers.h"
#include "clients/cli/tables/options.h"
#include "proto/files/table.h"

// Everything in this library that refuses throws files::Refusal, with the file and line.
namespace agelab::tables {

// What a file is read for. The later the purpose, the less doubt it bears.
enum class Purpose : std::uint8_t { kPreview, kFit, kStore };

// A file, and how to read it.
struct Input {
  std::string name;
  ReadOptions options;
  Purpose purpose = Purpose::kStore;
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

// The cells of a text file or of one worksheet.
class Source {
 public:
  Source(const Input& input, std::shared_ptr<const files::Grid> grid)
      : input_(&input), grid_(std::move(grid)), numbers_(*grid_, input.options.decimal) {}

  [[nodiscard]] const files::Grid& grid() const { return *grid_; }
  [[nodiscard]] const std::shared_ptr<const files::Grid>& shared_grid() const { return grid_; }
  [[nodiscard]] const ReadOptions& options() const { return input_->options; }
  [[nodiscard]] Purpose purpose() const { return input_->purpose; }
  Numbers& numbers() { return numbers_; }

  // A message is given once, with the first line that it concerns. Zero is no line.
  void Warn(int line, const std::string& message);
  // Refuses if the file is read for a purpose as strict as `matters_from`, and else warns.
  void Doubt(Purpose matters_from, int line, const std::string& message);
  [[noreturn]] void Refuse(int line, const std::string& message) const;

 private:
  const Input* input_;
  std::shared_ptr<const files::Grid> grid_;
  Numbers numbers_;
  std::set<std::string> warned_;
};

// How sure a reader is that the cells are meant for it. Zero is not at all.
using Suitability = std::function<int(const files::Grid&)>;

// Of a workbook, the sheet that the options name, or else the first of the most suitable.
Source Open(std::string bytes, const Input& input, const Suitability& suitability);

}  // namespace agelab::tables
