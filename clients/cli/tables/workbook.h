#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clients/cli/tables/xml_archive.h"
#include "proto/files/table.h"

namespace agelab::tables {

// Reads .xlsx files.
class Workbook {
 public:
  struct Tab {
    std::string name;
    std::string part;
    bool hidden = false;
  };

  Workbook(std::string bytes, std::string file);

  [[nodiscard]] const std::vector<Tab>& tabs() const { return tabs_; }

  // Numbers have all their digits, dates are as in ISO 8601, and formulas give their saved values.
  files::Grid Read(const Tab& tab);

 private:
  enum class Shown : std::uint8_t { kNumber, kPercent, kDate, kDuration };

  static Shown ShownBy(int format, std::string_view code);
  void ReadStyles(const std::string& part);
  void ReadStrings(const std::string& part);
  [[nodiscard]] std::string TextOfCell(pugi::xml_node cell) const;
  [[nodiscard]] std::string AsShown(double number, Shown shown) const;

  std::string file_;
  XmlArchive archive_;
  std::vector<Tab> tabs_;
  std::vector<Shown> styles_;
  std::string strings_;  // The shared ones, end to end.
  std::vector<std::uint32_t> string_ends_ = {0};
  bool from_1904_ = false;
};

}  // namespace agelab::tables
