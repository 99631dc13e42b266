#pragma once

#include <cmath>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "clients/cli/tables/contents.h"
#include "proto/files/names.h"
#include "tests/support/expect.h"

namespace agelab::tables {

using Lines = std::vector<std::string>;

// What an import makes of a file's text.
struct Imported {
  explicit Imported(const std::string& text, const ReadOptions& options = {},
                    Purpose purpose = Purpose::kStore) {
    contents = Read(
        text, {"t.csv", options, purpose, [&](const std::string& one) { warnings += one + "\n"; }});
  }

  // Each as "device quantity[unit] hours value", with the quality instead of no value.
  [[nodiscard]] Lines Readings() const {
    Lines lines;
    for (const Point& point : contents.points) {
      const v1::Quantity& quantity = contents.run.quantities(point.quantity);
      lines.push_back(fmt::format(
          "{} {}[{}] {:.9g} {}", contents.subjects[point.subject].name, quantity.name(),
          quantity.unit(), point.hours,
          std::isnan(point.value) ? files::Word(point.quality) : fmt::format("{}", point.value)));
    }
    return lines;
  }

  [[nodiscard]] std::string TimeOf(std::size_t point) const {
    return absl::FormatTime("%F %H:%M:%E*S", contents.points.at(point).time, absl::UTCTimeZone());
  }

  // Each as "name: serial serial".
  [[nodiscard]] Lines Cells() const {
    Lines lines;
    for (const v1::Cell& cell : contents.run.cells()) {
      lines.push_back(cell.name() + ":");
      for (const v1::Device& device : cell.devices()) lines.back() += " " + device.serial();
    }
    return lines;
  }

  std::string warnings;
  Contents contents;
};

inline std::string RefusalOf(const std::string& text, const ReadOptions& options = {},
                             Purpose purpose = Purpose::kStore) {
  return ErrorOf([&] { return Imported(text, options, purpose); });
}

}  // namespace agelab::tables
