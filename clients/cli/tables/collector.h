#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "clients/cli/tables/contents.h"

namespace agelab::tables {

// Builds a file's Contents: sorts devices into cells, and refuses what contradicts itself.
class Collector {
 public:
  Collector(Source& source, std::string format, Kind kind);

  [[nodiscard]] Source& source() const { return source_; }
  [[nodiscard]] Kind kind() const { return contents_.kind; }
  [[nodiscard]] bool previewing() const { return source_.purpose() == Purpose::kPreview; }
  Contents& contents() { return contents_; }

  // In a file of several runs, cells and devices are from now on called "run/name".
  void StartRun(std::string run) { run_ = std::move(run); }

  // The options give what the file does not. A cell with no name is named after its condition.
  v1::Cell& Cell(std::string name, const v1::Condition& condition);

  // Both give a place in Contents::subjects.
  int Device(const std::string& name, v1::Cell& cell, int line);
  int Chamber(const v1::Cell& cell);
  // Null for a device that is not known yet.
  [[nodiscard]] const v1::Cell* CellOf(const std::string& serial) const;
  v1::Device& device(int subject) { return *homes_[subject].device; }

  int Quantity(const std::string& name, const std::string& unit, int line);

  void Add(const Point& point);

  Contents Finish();

 private:
  struct Home {
    v1::Device* device;
    const v1::Cell* cell;
    int line;
  };

  [[nodiscard]] std::string InRun(const std::string& name) const {
    return run_.empty() ? name : run_ + "/" + name;
  }
  void RequireName(const std::string& name, int line) const;
  void WarnOfNamesakes();

  Source& source_;
  Contents contents_;
  std::string run_;
  v1::Condition given_condition_;
  std::map<std::pair<std::string, std::string>, v1::Cell*> cells_;
  std::map<std::string, int> cells_named_;
  std::unordered_map<std::string, int> serials_;
  std::map<const v1::Cell*, int> chambers_;
  std::vector<Home> homes_;  // By subject.
  std::unordered_map<std::string, int> quantities_;
};

// Makes one sweep of each device's points.
void TurnPointsIntoSweeps(Contents& contents, Source& source);

}  // namespace agelab::tables
