#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace agelab::tables {

// Text, or a number. Empty text and NaN are no value.
using Field = std::variant<std::string, double>;
using Row = std::vector<Field>;

// Writes a table, starting with its header, and holds little of it. No text becomes a formula.
class RowWriter {
 public:
  virtual ~RowWriter() = default;
  virtual void Write(const Row& row) = 0;
  virtual void Finish() = 0;
};

// Numbers have the fewest digits that read back the same.
std::unique_ptr<RowWriter> CsvWriter(std::function<void(std::string_view)> put);

// One sheet. Numbers have 16 digits. Throws Refusal for more rows than Excel opens.
std::unique_ptr<RowWriter> XlsxWriter(const std::string& path, const std::string& sheet);

}  // namespace agelab::tables
